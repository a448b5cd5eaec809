using System.Text.Json.Nodes;
using Protege.Toolkit;
using static Protege.Engine.Tests.Providers.ProviderRig;

namespace Protege.Engine.Tests.Providers;

public sealed class ProviderFailureTests
{
    public static TheoryData<string> Formats => ["openai", "anthropic", "gemini"];

    public static MatrixTheoryData<string, int> Refusals =>
        new(["openai", "anthropic", "gemini"], [400, 401, 408, 429, 529]);

    [Theory]
    [MemberData(nameof(Refusals))]
    public async Task A_refusal_is_tried_once_and_keeps_its_status_and_wait_but_not_the_key(string name, int status)
    {
        using var rig = new ProviderRig(name);

        var failure = await rig.FailAsync(
            new(status, $$"""{"error":{"message":"No\nto {{FirstKey}}"} }""") { Headers = { ["Retry-After"] = "7" } });

        Assert.Equal((status, TimeSpan.FromSeconds(7)), (failure.Status, failure.RetryAfter));
        Assert.StartsWith($"{name}: HTTP {status}: No to [key]", failure.Message);
        Assert.DoesNotContain(FirstKey, failure.ToString());
        Assert.Single(rig.Server.Requests);
    }

    [Theory]
    [InlineData("1.5", "{}", 1.5)]
    [InlineData("Sun, 06 Nov 1994 08:49:37 GMT", "{}", 0.0)]
    [InlineData("soon", "{}", null)]
    [InlineData("NaN", "{}", null)]
    [InlineData("", """[{"error":{"details":[{},{"retryDelay":"34s"}]}}]""", 34.0)]
    public async Task The_wait_is_read_in_each_form(string header, string body, double? seconds)
    {
        using var rig = new ProviderRig("gemini");

        var failure = await rig.FailAsync(new(429, body) { Headers = { ["Retry-After"] = header } });

        Assert.Equal(seconds, failure.RetryAfter?.TotalSeconds);
    }

    [Theory]
    [MemberData(nameof(Formats))]
    public async Task No_answer_or_a_senseless_one_is_temporary(string name)
    {
        using var rig = new ProviderRig(name);

        Assert.Null((await rig.FailAsync(null)).Status);
        foreach (var body in new[] { "", "<html>Sign in</html>", "[]", "{}", """{"choices":[{"mess""", """{"error":"busy"}""" })
        {
            Assert.Equal(502, (await rig.FailAsync(new(200, body))).Status);
        }
    }

    [Theory]
    [InlineData(
        "openrouter", """{"error":{"code":429,"message":"Failed","metadata":{"raw":"Slow down"}}}""", 429, "Slow down")]
    [InlineData("openrouter", """{"choices":[{"error":{"code":402,"message":"Pay"},"message":{}}]}""", 402, "Pay")]
    [InlineData("openai", """{"choices":[{"message":{},"finish_reason":"content_filter"}]}""", 400, "blocked")]
    [InlineData("anthropic", """{"type":"error","error":{"type":"overloaded_error","message":"Busy"}}""", 502, "Busy")]
    [InlineData("anthropic", """{"content":[],"stop_reason":"refusal"}""", 400, "blocked")]
    [InlineData("gemini", """{"promptFeedback":{"blockReason":"PROHIBITED_CONTENT"}}""", 400, "PROHIBITED_CONTENT")]
    [InlineData("gemini", """{"candidates":[{"finishReason":"SAFETY"}]}""", 400, "SAFETY")]
    [InlineData("gemini", """{"candidates":[{"finishReason":"MALFORMED_FUNCTION_CALL"}]}""", 502, "MALFORMED")]
    public async Task A_failure_inside_a_200_is_a_failure(string name, string body, int status, string said)
    {
        using var rig = new ProviderRig(name);

        var failure = await rig.FailAsync(new(200, body));

        Assert.Equal(status, failure.Status);
        Assert.Contains(said, failure.Message);
    }

    [Theory]
    [MemberData(nameof(Formats))]
    public async Task A_redirect_is_not_followed(string name)
    {
        using var rig = new ProviderRig(name);

        var failure = await rig.FailAsync(new(307, "") { Headers = { ["Location"] = $"{rig.Server.Url}/elsewhere" } });

        Assert.False(failure.IsTemporary);
        Assert.Single(rig.Server.Requests);
    }

    [Theory]
    [MemberData(nameof(Formats))]
    public async Task Cancelling_ends_a_request_that_hangs(string name)
    {
        using var stop = new CancellationTokenSource();
        using var server = new LoopbackHttp(async _ =>
        {
            await stop.CancelAsync();
            return await new TaskCompletionSource<LoopbackHttp.Response?>().Task;
        });
        using var rig = new ProviderRig(name, config: new() { ["base_url"] = server.Url });

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() =>
            rig.Client.GetResponseAsync(rig.Messages, null, stop.Token));
    }

    [Theory]
    [InlineData("openai", ChatCompletionsTests.Plain)]
    [InlineData("anthropic", AnthropicTests.Plain)]
    [InlineData("gemini", GeminiTests.Plain)]
    public async Task A_changed_key_is_used_at_once_and_a_missing_or_broken_one_is_never_sent(
        string name, string answer)
    {
        using var rig = new ProviderRig(name);
        await rig.AskAsync(answer);

        rig.Key = " sk-second\n";
        await rig.AskAsync();
        rig.Key = "sk-\u201cpasted";
        Assert.Equal(401, (await rig.FailAsync(null)).Status);
        rig.Key = null;
        Assert.Contains("_API_KEY=... to .secrets", (await rig.FailAsync(null)).Message);

        Assert.Equal(2, rig.Server.Requests.Count);
        Assert.Contains(
            rig.Server.Requests[1].Headers.Values, value => value.EndsWith("sk-second", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("openai", """
        {"choices":[{"message":{"content":"a","reasoning":"b","reasoning_details":[1],"tool_calls":[{"id":"c",
         "function":{"name":"d","arguments":"{}"}}]},"finish_reason":"stop"}],"usage":{"prompt_tokens":1}}
        """)]
    [InlineData("anthropic", """
        {"content":[{"type":"thinking","thinking":"a","signature":"b"},{"type":"tool_use","id":"c","name":"d",
         "input":{"e":1}}],"stop_reason":"tool_use","usage":{"input_tokens":1}}
        """)]
    [InlineData("gemini", """
        {"candidates":[{"content":{"parts":[{"text":"a","thought":true},{"functionCall":{"name":"d",
         "args":{"e":1}},"thoughtSignature":"AQID"}]},"finishReason":"STOP"}],
         "usageMetadata":{"promptTokenCount":1}}
        """)]
    public async Task A_mangled_answer_either_fails_as_a_provider_or_can_be_replayed(string name, string whole)
    {
        using var rig = new ProviderRig(name);
        var random = new Random(7);
        string[] junk = ["null", "1e99", "-1", "true", "\"\"", "\"x\"", "[]", "{}", "[null]", """{"a":{}}"""];
        var replayed = 0;
        for (var round = 0; round < 100; round++)
        {
            var root = Assert.IsType<JsonObject>(JsonNode.Parse(whole));
            var nodes = Below(root).ToList();
            nodes[random.Next(nodes.Count)].ReplaceWith(JsonNode.Parse(junk[random.Next(junk.Length)]));
            rig.Messages.RemoveRange(3, rig.Messages.Count - 3);
            var thrown =
                await Record.ExceptionAsync(async () => rig.Continue(await rig.AskAsync(root.ToJsonString()), "{}"));
            Assert.True(thrown is null or ProviderException, $"{root.ToJsonString()} gave {thrown}");
            replayed += thrown is null ? (await rig.AskAsync(whole)).Calls.Count : 0;
        }

        Assert.InRange(replayed, 10, 100);
    }

    private static IEnumerable<JsonNode> Below(JsonNode node) =>
        (node is JsonObject fields ? fields.Select(field => field.Value) : node as JsonArray ?? [])
            .OfType<JsonNode>().SelectMany(child => Below(child).Prepend(child));
}
