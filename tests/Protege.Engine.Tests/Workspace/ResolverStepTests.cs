using Protege.Engine.Workspace;

namespace Protege.Engine.Tests.Workspace;

public sealed class ResolverStepTests
{
    [Theory]
    [InlineData(" step ")]
    [InlineData("step( )")]
    [InlineData("step (a/{persona_id}/b.md)", "a/{persona_id}/b.md")]
    [InlineData("step(a , b c,)", "a", "b c")]
    [InlineData("step(\"a, b\", ' c', \"\")", "a, b", " c", "")]
    [InlineData("step(bob's notes (old).md)", "bob's notes (old).md")]
    public void A_step_has_its_name_and_arguments(string text, params string[] arguments)
    {
        Assert.Equal("step", ResolverStep.Parse(text)?.Name);
        Assert.Equal(arguments, ResolverStep.Parse(text)?.Arguments);
    }

    [Theory]
    [InlineData("")]
    [InlineData("(a)")]
    [InlineData("step(a")]
    [InlineData("step(a) b")]
    [InlineData("step(a,,b)")]
    [InlineData("step(\"a)")]
    [InlineData("step(\"a\" b)")]
    [InlineData("../step")]
    public void Anything_else_is_no_step(string text) => Assert.Null(ResolverStep.Parse(text));

    [Fact]
    public void Any_text_is_refused_or_gives_arguments_that_stand_in_it()
    {
        var random = new Random(6);
        for (var round = 0; round < 20_000; round++)
        {
            var text = $"s{random.GetString("(", random.Next(2))}{random.GetString("a ,()\"'", random.Next(9))})";
            Assert.All(ResolverStep.Parse(text)?.Arguments ?? [], argument => Assert.Contains(argument, text));
        }
    }
}
