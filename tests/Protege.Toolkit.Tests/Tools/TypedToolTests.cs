using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using System.Text.Json.Nodes;

namespace Protege.Toolkit.Tests.Tools;

public sealed class TypedToolTests
{
    private enum Order { BestFirst, NewestFirst }

    [Fact]
    public void The_input_schema_holds_descriptions_defaults_ranges_enums_and_nullability() => Calls.AssertJson("""
        {"type":"object","additionalProperties":false,"required":["text"],"properties":{
          "text":{"description":"What to find.","type":"string","minLength":2},
          "site":{"type":["string","null"]},
          "limit":{"type":"integer","default":5,"minimum":1,"maximum":20},
          "order":{"type":"string","enum":["best_first","newest_first"],"default":"best_first"}}}
        """, new Search().InputSchema);

    [Fact]
    public void Properties_are_described_as_constructor_parameters_are() => Calls.AssertJson("""
        {"type":"object","additionalProperties":false,"required":["name"],"properties":{
          "name":{"description":"Who.","type":"string"},"size":{"type":"integer","default":3}}}
        """, new Echo<Settable>().InputSchema);

    [Theory]
    [InlineData("""{"names":["a"],"gaps":[null],"groups":{"k":["a"]}}""", true)]
    [InlineData("""{"names":[null]}""", false)]
    [InlineData("""{"groups":{"k":[null]}}""", false)]
    public void A_collection_takes_null_only_where_its_type_says_so(string input, bool accepted) =>
        Assert.True(accepted == new Echo<Lists>().InputSchema.Accepts(input), $"{new Echo<Lists>().InputSchema}");

    [Fact]
    public async Task Public_fields_are_not_lost() =>
        Assert.Equal("""{"item1":1,"item2":"a"}""", await new Gives<(int, string)>((1, "a")).CallAsync("{}"));

    [Fact]
    public void A_tool_without_input_still_has_properties() => Calls.AssertJson(
        """{"type":"object","additionalProperties":false,"properties":{}}""", new Echo<Nothing>().InputSchema);

    [Theory]
    [InlineData("""{"text":"ab"}""", """{"text":"ab","site":null,"limit":5,"order":"best_first"}""")]
    [InlineData(
        """{"text":"ab","limit":7.0,"order":"newest_first"}""",
        """{"text":"ab","site":null,"limit":7,"order":"newest_first"}""")]
    public async Task Input_is_read_with_its_defaults(string input, string result) =>
        Assert.Equal(result, await new Search().CallAsync(input));

    [Theory]
    [InlineData("{}", "text")]
    [InlineData("""{"text":null}""", "input.text")]
    [InlineData("""{"text":"ab","limit":1e30}""", "input.limit")]
    [InlineData("""{"text":"ab","limit":1e-40}""", "input.limit")]
    [InlineData("""{"text":"ab","order":9}""", "input.order")]
    [InlineData("""{"text":"ab","limt":2}""", "limt")]
    public async Task Input_that_does_not_fit_fails_and_names_the_place(string input, string place)
    {
        var error = await Assert.ThrowsAsync<ToolException>(() => new Search().CallAsync(input));

        Assert.Equal("invalid_input", error.Code);
        Assert.Contains(place, error.Message);
    }

    [Fact]
    public async Task Whatever_the_schema_accepts_is_read_and_nothing_else_fails_unclearly()
    {
        var (tool, random, accepted) = (new Search(), new Random(7), 0);
        string[] values =
            ["null", "\"ab\"", "\"abc\"", "3", "3.0", "2e0", "0.5", "19", "true", "[]", "{}", "\"newest_first\""];
        for (var round = 0; round < 600; round++)
        {
            var extra =
                $"\"{random.GetItems(["site", "limit", "order", "other"], 1)[0]}\":{random.GetItems(values, 1)[0]}";
            var input = $"{{\"text\":{values[random.Next(4)]},{extra}}}";
            var error = await Record.ExceptionAsync(() => tool.CallAsync(input));
            var isValid = tool.InputSchema.Accepts(input);
            accepted += isValid ? 1 : 0;
            Assert.True(error is null || (!isValid && error is ToolException), $"{input}: {error}");
        }

        Assert.True(accepted > 10);
    }

    [Theory]
    [InlineData("""{"text":"delete it"}""", true)]
    [InlineData("""{"text":"keep it"}""", null)]
    public async Task The_approval_rule_sees_typed_input(string input, bool? verdict) =>
        Assert.Equal(verdict, await new Search().AskAsync(input));

    [Fact]
    public async Task A_list_of_a_recursive_type_is_wrapped_and_its_schema_still_resolves()
    {
        var tool = new Gives<Tree[]>([new Tree("a", [new Tree("b", [])])]);

        Assert.Equal(
            """{"result":[{"name":"a","children":[{"name":"b","children":[]}]}]}""", await tool.CallAsync("{}"));
        Assert.False(tool.OutputSchema?.Accepts("""{"result":[{"name":"a","children":[{"name":1,"children":[]}]}]}"""));
    }

    [Fact]
    public async Task A_json_object_is_given_as_it_is() =>
        Assert.Equal("""{"a":1}""", await new Gives<JsonObject>(new JsonObject { ["a"] = 1 }).CallAsync("{}"));

    [Fact]
    public async Task A_result_that_json_cannot_hold_says_that_the_tool_did_run()
    {
        var error = await Assert.ThrowsAsync<ToolException>(() => new Gives<double>(double.NaN).CallAsync("{}"));

        Assert.Equal("invalid_output", error.Code);
    }

    [Fact]
    public void Input_that_is_no_object_is_refused_at_once() =>
        Assert.Contains("not String", Assert.Throws<ArgumentException>(() => new Echo<string>()).Message);

    private sealed record Query(
        [Description("What to find."), MinLength(2)] string Text,
        string? Site,
        [property: Range(1, 20)] int Limit = 5,
        Order Order = Order.BestFirst);

    private sealed record Tree(string Name, IReadOnlyList<Tree> Children);

    private sealed record Lists(string[]? Names, List<string?>? Gaps, Dictionary<string, string[]>? Groups);

    private sealed record Nothing;

    private sealed class Settable
    {
        [Description("Who.")]
        public required string Name { get; init; }

        [DefaultValue(3)]
        public int Size { get; init; } = 3;
    }

    private abstract class Sample<TInput, TOutput>(Func<TInput, TOutput> run) : Tool<TInput, TOutput>
        where TInput : notnull
        where TOutput : notnull
    {
        public override string Name => "sample";

        public override string Description => "A sample.";

        protected override Task<TOutput> RunAsync(TInput input, ToolContext context, CancellationToken cancellation) =>
            Task.FromResult(run(input));
    }

    private sealed class Echo<T>() : Sample<T, T>(input => input) where T : notnull;

    private sealed class Gives<T>(T value) : Sample<Nothing, T>(_ => value) where T : notnull;

    private sealed class Search() : Sample<Query, Query>(input => input)
    {
        protected override bool? NeedsApproval(Query input) => input.Text.Contains("delete") ? true : null;
    }
}
