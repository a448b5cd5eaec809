using Protege.Engine.Workspace;

namespace Protege.Engine.Tests.Workspace;

public sealed class FrontMatterTests
{
    [Theory]
    [InlineData("key: * * * * *", "* * * * *")]
    [InlineData("key: \"*/5 * * * *\" # often", "*/5 * * * *")]
    [InlineData("Key :\t0 9 * * 5#2   # second Friday", "0 9 * * 5#2")]
    [InlineData("key: Re: this", "Re: this")]
    [InlineData("key: 'Bob''s # list'", "Bob's # list")]
    [InlineData("key: \"say \\\"hi\\\"\"", "say \"hi\"")]
    [InlineData("key: \"A\" and B", "\"A\" and B")]
    [InlineData("key: “0 8 * * *”", "0 8 * * *")]
    [InlineData("\"key\": a", "a")]
    [InlineData("key: >-\n  one\n  two: 2\nnext: x", "one two: 2")]
    [InlineData("key: |\n  one\n  two", "one\ntwo")]
    [InlineData("key:\n  # why\n  one\n  two", "one two")]
    [InlineData("# key: old\n\n  key: new\n  next: x", "new")]
    public void A_field_reads_as_it_was_meant(string lines, string value) =>
        Assert.Equal(value, FrontMatter.Parse($"---\n{lines}\n---\nBody").Fields["key"]);

    [Fact]
    public void The_body_keeps_its_own_rules_whatever_the_line_ends()
    {
        var parsed = FrontMatter.Parse("\uFEFF\r\n--- \r\nenabled: Yes\r\n---\r\n\r\nOne\r\n---\r\nTwo\r\n");

        Assert.True(parsed.Flag("enabled"));
        Assert.Equal("One\n---\nTwo", parsed.Body);
    }

    [Theory]
    [InlineData("")]
    [InlineData("name: x\n---\nBody")]
    [InlineData("---\nname: never closed")]
    public void Without_both_fences_everything_is_body(string text)
    {
        Assert.Empty(FrontMatter.Parse(text).Fields);
        Assert.Equal(text, FrontMatter.Parse(text).Body);
    }

    [Fact]
    public void No_front_matter_eats_into_the_body()
    {
        var random = new Random(5);
        for (var round = 0; round < 20_000; round++)
        {
            Assert.Equal("Body",
                FrontMatter.Parse($"---\n{random.GetString("a:: \t\n#'\"\\|>“”", random.Next(20))}\n---\nBody").Body);
        }
    }
}
