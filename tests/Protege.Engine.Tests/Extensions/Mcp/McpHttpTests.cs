using System.Text.Json.Nodes;
using Protege.Engine.Extensions.Mcp;

namespace Protege.Engine.Tests.Extensions.Mcp;

public sealed class McpHttpTests : IAsyncDisposable
{
    private readonly McpRig rig = new();
    private readonly LoopbackHttp server;
    private readonly TaskCompletionSource announce = new();
    private volatile string session = "one";
    private volatile string tools = """[{"name":"look","inputSchema":{"type":"object"}}]""";
    private volatile string result = """{"content":[{"type":"text","text":"Hi"}]}""";
    private volatile bool stateless;
    private volatile bool dropsCalls;
    private volatile LoopbackHttp.Response? refusal;

    public McpHttpTests() => server = new(AnswerAsync);

    public async ValueTask DisposeAsync()
    {
        await rig.DisposeAsync();
        server.Dispose();
    }

    [Theory]
    [InlineData("""{"content":[]}""", """{"text":""}""")]
    [InlineData("""{"content":[{"type":"text","text":"{\"a\": 1}"}],"structuredContent":{"a":1}}""", """{"data":{"a":1}}""")]
    [InlineData("""{"content":[{"type":"text","text":"One"}],"structuredContent":{"a":1}}""", """{"data":{"a":1},"text":"One"}""")]
    [InlineData("""
        {"content":[{"type":"image","data":"AQID","mimeType":"image/png"},{"type":"resource_link","name":"n","uri":"x:a"},
                    {"type":"resource","resource":{"uri":"x:b","text":"B"}},{"type":"resource","resource":{"uri":"x:c","blob":"AQID"}}]}
        """, """{"text":"[image content, not shown]\n[n: x:a]\n[x:b]\nB\n[x:c: binary content, not shown]"}""")]
    public async Task Each_kind_of_result_becomes_text_or_data(string answer, string expected)
    {
        result = answer.ReplaceLineEndings("");
        await StartAsync();

        Assert.Equal(expected, (await rig.CallAsync("look")).ToJsonString());
        Assert.All(server.Requests, request => Assert.Equal("Bearer header-secret", request.Headers["Authorization"]));
    }

    [Fact]
    public async Task A_long_result_is_cut_between_characters_and_says_so()
    {
        result = $$"""{"content":[{"type":"text","text":"x{{string.Concat(Enumerable.Repeat("😀", McpResult.MaxChars))}}"}]}""";
        await StartAsync();

        var cut = await rig.CallAsync("look");

        Assert.Equal((McpResult.MaxChars - 1, true), ($"{cut["text"]}".Length, (bool?)cut["truncated"]));
    }

    [Fact]
    public async Task A_failure_that_the_server_reports_reaches_the_model()
    {
        result = """{"isError":true,"content":[{"type":"text","text":"No such city"}]}""";
        await StartAsync();

        var failure = await rig.FailAsync("look");

        Assert.Equal(("mcp_tool_failed", "No such city"), (failure.Code, failure.Message));
    }

    [Fact]
    public async Task A_dropped_call_is_sent_once()
    {
        await StartAsync();
        dropsCalls = true;

        Assert.Equal("mcp_call_lost", (await rig.FailAsync("look")).Code);

        Assert.Single(server.Requests, request => request.Body.Contains("tools/call"));
    }

    [Fact]
    public async Task A_forgotten_session_fails_one_call_and_is_made_anew()
    {
        await StartAsync();
        session = "two";

        await rig.FailAsync("look");

        Assert.Equal("Hi", $"{(await rig.CallAsync("look"))["text"]}");
    }

    [Fact]
    public async Task A_server_that_refuses_at_first_is_explained_without_the_token_and_joins_later()
    {
        refusal = new(401, "Bad token header-secret", "text/plain");
        await StartAsync();
        Assert.Contains("401", rig.Status.Problem);
        Assert.DoesNotContain("header-secret", rig.Status.Problem);

        refusal = null;
        rig.Time.Advance(TimeSpan.FromSeconds(1));

        await Eventually.True(() => rig.Sources.Tools.Count == 1);
    }

    [Fact]
    public async Task The_tools_of_a_server_that_went_down_stay_and_say_that_no_call_was_made()
    {
        await StartAsync();
        refusal = new(503, "Later", "text/plain");
        rig.Time.Advance(McpSource.CheckInterval);
        await Eventually.True(() => rig.Status.State == McpState.Down);

        Assert.Equal("mcp_unavailable", (await rig.FailAsync("look")).Code);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_change_is_found_by_subscription_or_by_the_regular_check(bool subscribed)
    {
        stateless = subscribed;
        await StartAsync();
        tools = "[]";

        announce.SetResult();
        rig.Time.Advance(subscribed ? TimeSpan.Zero : McpSource.CheckInterval);

        await Eventually.True(() => rig.Events("tools_changed").Count == 1 && rig.Sources.Tools.Count == 0);
    }

    [Fact]
    public async Task A_server_that_never_answers_delays_the_start_only_so_long()
    {
        using var silent = new LoopbackHttp(_ => new TaskCompletionSource<LoopbackHttp.Response?>().Task);
        var starting = rig.StartAsync(new { url = silent.Url });

        rig.Time.Advance(McpSources.StartWait);
        await starting;

        Assert.Equal(McpState.Connecting, rig.Status.State);
    }

    private Task StartAsync()
    {
        rig.Folder.Write(".secrets", "TOKEN=header-secret\n");
        return rig.StartAsync(new { url = $"{server.Url}/mcp", headers = new { Authorization = "Bearer ${TOKEN}" } });
    }

    private async Task<LoopbackHttp.Response?> AnswerAsync(LoopbackHttp.Request request)
    {
        if (refusal is not null || request.Method != "POST")
        {
            return refusal ?? new(405, "");
        }

        var message = JsonNode.Parse(request.Body);
        var method = $"{message?["method"]}";
        const string Offers = """ "capabilities":{"tools":{"listChanged":true}},"serverInfo":{"name":"s","version":"1"} """;
        switch (method)
        {
            case "server/discover":
                return stateless ? Reply($$"""{"supportedVersions":["2026-07-28"],{{Offers}} }""") : new(400, "");
            case "initialize":
                return Reply($$"""{"protocolVersion":"2025-06-18",{{Offers}} }""") with { Headers = new() { ["Mcp-Session-Id"] = session } };
            case var _ when !stateless && request.Headers.GetValueOrDefault("Mcp-Session-Id") != session:
                return new(404, "");
            case "subscriptions/listen":
                await announce.Task;
                return Event("""{"jsonrpc":"2.0","method":"notifications/tools/list_changed"}""");
            case "tools/list":
                return Reply($$"""{"tools":{{tools}} }""");
            case "tools/call":
                return dropsCalls ? null : Event(Reply(result).Body);
            default:
                return new(202, "");
        }

        LoopbackHttp.Response Reply(string json) =>
            new(200, $$"""{"jsonrpc":"2.0","id":{{message?["id"]?.ToJsonString()}},"result":{{json}} }""");

        static LoopbackHttp.Response Event(string json) => new(200, $"data: {json}\n\n", "text/event-stream");
    }
}
