using System.Text.Json.Nodes;
using Protege.Engine.Actions;
using Protege.Toolkit;

namespace Protege.Engine.Tests.Actions;

public sealed class PayloadTests
{
    [Theory]
    [InlineData("5", 5)]
    [InlineData("5.0", 5)]
    [InlineData("1e30", int.MaxValue)]
    [InlineData("null", null)]
    public void A_whole_number_is_read_however_it_is_written(string json, int? expected) =>
        Assert.Equal(expected, Parse($$"""{"n": {{json}}}""").Number("n"));

    [Theory]
    [InlineData("0")]
    [InlineData("1.5")]
    [InlineData("\"5\"")]
    [InlineData("[]")]
    public void Anything_else_is_refused_by_name(string json) => Assert.Equal(
        "test: \"n\" must be a whole number, 1 or more.",
        Assert.Throws<ToolException>(() => Parse($$"""{"n": {{json}}}""").Number("n")).Message);

    [Fact]
    public void Values_made_in_code_read_like_parsed_ones()
    {
        var payload = new Payload("test", new JsonObject
        {
            ["n"] = 7L,
            ["to"] = new JsonArray("a", "b"),
            ["files"] = new JsonArray(new JsonObject { ["path"] = "x" }),
            ["headers"] = new JsonObject { ["X-A"] = "1" },
        });
        Assert.Equal(7, payload.Number("n"));
        Assert.Equal(["a", "b"], payload.Texts("to"));
        Assert.Equal("x", payload.Objects("files")[0].Text("path"));
        Assert.Equal("1", payload.TextMap("headers")["X-A"]);
    }

    [Fact]
    public async Task An_unknown_action_is_named_as_such()
    {
        using var machine = new Machine();
        Assert.Equal("unknown_action", await machine.Failure("file.delete", new { }));
    }

    [Fact]
    public async Task No_payload_makes_a_file_action_fail_with_anything_but_a_tool_exception()
    {
        using var machine = new Machine().Furnished().Sandboxed("out").Write("out/a.txt", "a\nb\n");
        string[] actions = ["file.read", "file.write", "file.edit", "file.glob", "file.search", "file.list"];
        string[] keys =
        [
            "path", "content", "oldText", "newText", "startLine", "endLine", "offset", "limit", "column", "pattern",
            "cwd",
            "query", "isRegex", "maxResults", "maxChars",
        ];
        string[] texts =
        [
            "", " ", ".", "/", "..", "out", "out/", "out/a.txt", "out/a.txt/b", "a", "\\u0000", "\\ud800", "(", "[",
            "{a", "**",
            "out/" + new string('x', 300), string.Concat(Enumerable.Repeat("out/", 1500)), "😀",
        ];
        string[] others = ["null", "true", "-1", "0", "1.5", "[]", "{}", "\"a\""];
        string[] numbers = ["1", "2", "3", "2147483647", "1e99"];
        var random = new Random(1);
        var succeeded = 0;
        for (var i = 0; i < 900; i++)
        {
            var json =
                $"{{{string.Join(',', keys.Where(_ => random.Next(5) > 0).Select(key => $"\"{key}\":{Value(key)}"))}}}";
            var payload = Assert.IsType<JsonObject>(JsonNode.Parse(json));
            var error = await Record.ExceptionAsync(async () => (await machine.Actions.InvokeAsync(
                actions[i % actions.Length], payload, machine.Scope,
                    TestContext.Current.CancellationToken)).ToJsonString());
            Assert.True(error is null or ToolException, $"{actions[i % actions.Length]} {json}: {error}");
            succeeded += error is null ? 1 : 0;
        }

        Assert.True(succeeded >= 30, $"Only {succeeded} payloads were accepted.");

        string Value(string key) => random.Next(12) == 0 ? Pick(others)
            : key is "isRegex" ? "true"
            : key is "path" or "content" or "oldText" or "newText" or "pattern" or "cwd" or "query"
                ? $"\"{Pick(texts)}\""
            : Pick(numbers);

        string Pick(string[] values) => values[random.Next(values.Length)];
    }

    private static Payload Parse(string json) => new("test", Assert.IsType<JsonObject>(JsonNode.Parse(json)));
}
