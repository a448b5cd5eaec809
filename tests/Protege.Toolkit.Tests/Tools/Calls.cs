using System.Text.Json;
using System.Text.Json.Nodes;
using Json.Schema;

namespace Protege.Toolkit.Tests.Tools;

/// <summary>Calls a tool as the gateway does, and holds its result to its own schema.</summary>
internal static class Calls
{
    public static JsonObject Parse(string json) => Assert.IsType<JsonObject>(JsonNode.Parse(json));

    public static bool Accepts(this JsonElement schema, string json) => JsonSchema
        .Build(schema, new BuildOptions { Dialect = Dialect.Draft202012, SchemaRegistry = new SchemaRegistry() })
        .Evaluate(JsonElement.Parse(json)).IsValid;

    public static void AssertJson(string expected, JsonElement? actual) =>
        Assert.True(
            actual is { } found && JsonElement.DeepEquals(JsonElement.Parse(expected), found), $"Found {actual}");

    public static async Task<string> CallAsync(this Tool tool, string input)
    {
        var context = new Surroundings().ToolContext(config: Parse("""{"greeting":"hello"}"""));
        var result =
            (await tool.ExecuteAsync(Parse(input), context, TestContext.Current.CancellationToken)).ToJsonString();
        Assert.True(tool.OutputSchema?.Accepts(result) ?? true, $"{result} does not meet {tool.OutputSchema}");
        return result;
    }

    public static ValueTask<bool?> AskAsync(this Tool tool, string input) =>
        tool.NeedsApprovalAsync(Parse(input), TestContext.Current.CancellationToken);
}
