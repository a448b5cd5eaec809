using System.ComponentModel;
using System.ComponentModel.DataAnnotations;

namespace Protege.Toolkit.Tests.Tools;

public sealed class MethodToolTests
{
    [Fact]
    public void Parameters_become_the_schema_and_supplied_ones_stay_out()
    {
        var tool = Make(nameof(Samples.Greet));

        Assert.Equal(("greet", "Greets.", true), (tool.Name, tool.Description, tool.IsReadOnly));
        Calls.AssertJson("""
            {"type":"object","additionalProperties":false,"required":["name"],"properties":{
              "name":{"description":"Who.","type":"string"},
              "title":{"type":["string","null"]},
              "times":{"type":"integer","default":2,"minimum":1,"maximum":3}}}
            """, tool.InputSchema);
    }

    [Theory]
    [InlineData(nameof(Samples.Greet), """{"name":"Al"}""", """{"result":"hello Al x2!"}""")]
    [InlineData(
        nameof(Samples.Greet), """{"name":"Al","title":"Dr ","times":3.0}""", """{"result":"hello Dr Al x3!"}""")]
    [InlineData(nameof(Samples.Find), """{"day":"monday"}""", """{"result":{"day":"monday"}}""")]
    [InlineData(nameof(Samples.Find), "{}", """{"result":{"day":"friday"}}""")]
    [InlineData(nameof(Samples.Find), """{"day":null}""", """{"result":null}""")]
    [InlineData(nameof(Samples.Move), """{"slot":{"day":"sunday"}}""", """{"day":"sunday"}""")]
    [InlineData(nameof(Samples.Rest), "{}", """{"ok":true}""")]
    public async Task Every_kind_of_result_becomes_an_object(string method, string input, string result)
    {
        var tool = Make(method);

        Assert.True(tool.InputSchema.Accepts(input), $"{tool.InputSchema}");
        Assert.Equal(result, await tool.CallAsync(input));
    }

    [Theory]
    [InlineData("{}", "name is required")]
    [InlineData("""{"name":"Al","times":"x"}""", "times is not valid")]
    public async Task Input_that_does_not_fit_names_the_parameter(string input, string message) => Assert.Contains(
        message, (await Assert.ThrowsAsync<ToolException>(() => Make(nameof(Samples.Greet)).CallAsync(input))).Message);

    [Fact]
    public void A_list_parameter_takes_null_only_where_its_type_says_so()
    {
        Assert.True(Make(nameof(Samples.Count)).InputSchema.Accepts("""{"names":["a"],"gaps":[null]}"""));
        Assert.False(Make(nameof(Samples.Count)).InputSchema.Accepts("""{"names":[null]}"""));
    }

    [Fact]
    public async Task The_methods_own_exception_arrives_unwrapped() => Assert.Equal(
        "busy", (await Assert.ThrowsAsync<ToolException>(() => Make(nameof(Samples.Fail)).CallAsync("{}"))).Code);

    [Theory]
    [InlineData(nameof(Samples.Greet), """{"name":"Al"}""", true)]
    [InlineData(nameof(Samples.Greet), """{"name":"Al","times":1}""", false)]
    [InlineData(nameof(Samples.Rest), "{}", null)]
    public async Task The_approval_rule_sees_the_tools_own_defaults(string method, string input, bool? verdict) =>
        Assert.Equal(verdict, await Make(method).AskAsync(input));

    [Theory]
    [InlineData(nameof(Samples.IsMany), "is not marked [Tool]")]
    [InlineData(nameof(Samples.Undescribed), "needs a [Description]")]
    [InlineData(nameof(Samples.LostRule), "exactly one method")]
    [InlineData(nameof(Samples.StrayRule), "takes times, which is no input of StrayRule")]
    [InlineData(nameof(Samples.WrongRule), "must return bool")]
    [InlineData(nameof(Samples.Forgets), "async void")]
    public void A_method_that_cannot_serve_says_why(string method, string why) =>
        Assert.Contains(why, Assert.Throws<ArgumentException>(() => Make(method)).Message);

    private static MethodTool Make(string name) =>
        new(typeof(Samples).GetMethod(name) ?? throw new MissingMethodException(name), new Samples("!"));

    private sealed record Slot(DayOfWeek Day);

    private sealed class Samples(string mark)
    {
        [Tool("find"), Description("Finds.")]
        public static ValueTask<Slot?> Find(DayOfWeek? day = DayOfWeek.Friday) =>
            new(day is { } d ? new Slot(d) : null);

        [Tool("move"), Description("Moves.")]
        public static Slot Move(Slot slot) => slot;

        [Tool("count"), Description("Counts.")]
        public static int Count(string[] names, string?[]? gaps) => names.Length + (gaps?.Length ?? 0);

        [Tool("rest"), Description("Rests.")]
        public static async Task Rest() => await Task.Yield();

        [Tool("fail"), Description("Fails.")]
        public static void Fail() => throw new ToolException("busy", "Try later.");

        public static Task<bool> IsMany(int times) => Task.FromResult(times > 1);

        [Tool("a")]
        public static int Undescribed() => 0;

        [Tool("b", NeedsApproval = "Nowhere"), Description("B.")]
        public static int LostRule() => 0;

        [Tool("c", NeedsApproval = nameof(IsMany)), Description("C.")]
        public static string StrayRule(string times) => times;

        [Tool("d", NeedsApproval = nameof(Undescribed)), Description("D.")]
        public static int WrongRule() => 0;

        [Tool("e"), Description("E.")]
        public static async void Forgets() => await Task.Yield();

        [Tool("greet", ReadOnly = true, NeedsApproval = nameof(IsMany)), Description("Greets.")]
        public Task<string> Greet(
            [Description("Who.")] string name,
            string? title,
            ToolContext context,
            [Range(1, 3)] int times = 2,
            CancellationToken cancellation = default) => cancellation.CanBeCanceled
            ? Task.FromResult($"{context.Config["greeting"]} {title}{name} x{times}{mark}")
            : throw new InvalidOperationException("The token was not passed on.");
    }
}
