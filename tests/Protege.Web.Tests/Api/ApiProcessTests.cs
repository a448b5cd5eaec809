using System.Net;
using System.Net.Sockets;
using System.Text.Json.Nodes;
using Protege.Cli.Tests;
using Protege.Engine.Workspace;

namespace Protege.Web.Tests.Api;

/// <summary>The API of a real gateway process.</summary>
public sealed class ApiProcessTests : IDisposable
{
    private const string Hello = """{"message": "Hello"}""";

    private readonly OperatedWorkspace _site = new();

    public void Dispose() => _site.Dispose();

    [Fact]
    public async Task A_run_is_streamed_and_its_context_reaches_the_tool_but_not_the_model()
    {
        _site.Folder.Write("extensions/tools/tenant/Tenant.cs", """
            using Protege.Toolkit;
            public sealed class Tenant : Tool<Tenant.Input, Tenant.Output>
            {
                public override string Name => "tenant";
                public override string Description => "Measures the caller's token.";
                protected override Task<Output> RunAsync(
                    Input input, ToolContext context, CancellationToken cancellation) =>
                    Task.FromResult(new Output($"{context.Request["authToken"]}".Length));
                public sealed record Input(string Why);
                public sealed record Output(int Length);
            }
            """);
        _site.Set(WorkspacePaths.ManifestFile, "tools", """["tenant"]""");
        _site.Model.Script = Answer.Steps(Answer.Call("tenant", new { why = "asked" }), "Two\n\nevent: lines");
        using var api = await ConnectAsync(Start());

        var events = await api.ChatAsync(
            "s-1", """{"message": "First question", "context": {"authToken": "for-tools-only"}}""");
        var again = await api.ChatAsync("s-1", Hello);
        await api.ChatAsync("s-2", Hello);
        var history = await api.GetAsync("/api/chat/s-1?persona=agent");

        Assert.Equal("tool-call tool-result text done", Types(events));
        Assert.Equal((14, 0), ((int)events[1]["output"]!["length"]!, (int)again[1]["output"]!["length"]!));
        Assert.Equal(
            ("Two\n\nevent: lines", 220), ($"{events[3]["answer"]}", (int)events[3]["usage"]!["totalTokens"]!));
        Assert.All([.. _site.Model.Turns.Select(turn => turn.Raw), history.ToJsonString()],
            text => Assert.DoesNotContain("for-tools-only", text));
        Assert.Equal(
            [true, false], new[] { 2, 4 }.Select(turn => _site.Model.Turns[turn].Text.Contains("First question")));
        Assert.Equal(["user", "assistant", "user", "assistant"],
            history["messages"]!.AsArray().Select(message => $"{message!["role"]}"));
        Assert.Equal(events[..3].Select(one => one.ToJsonString()),
            history["messages"]![1]!["parts"]!.AsArray().Select(one => one!.ToJsonString()));
        Assert.Equal((null, 440), (history["streamingMessageId"], (int)history["usage"]!["totalTokens"]!));
        Assert.True((bool)(await api.GetAsync("/api/chat/s-1?limit=1"))["hasMore"]!);
    }

    [Fact]
    public async Task A_stream_ends_at_each_approval_and_the_decision_streams_only_the_rest()
    {
        _site.Set(WorkspacePaths.SecurityFile, "approvals.needs_approval", """{"write_file": true}""");
        _site.Model.Script = Answer.Steps(
            Answer.Together(Answer.Call("list_dir", new { path = "prompts" }), Write("a"), Write("b")));
        using var api = await ConnectAsync(Start());

        var first = await api.ChatAsync("s", Hello);
        Assert.Equal("tool-call tool-call tool-call tool-result tool-approval-request", Types(first));
        Assert.False(File.Exists(_site.Folder["files/a"]));
        Assert.Equal("409 approval_pending", await api.RefusalAsync("POST", "/api/chat/s", Hello));
        Assert.Equal(
            "404 approval_not_found", await api.RefusalAsync("POST", "/api/chat/other", Decision(first, "true")));
        Assert.Equal(
            "400 invalid_request", await api.RefusalAsync("POST", "/api/chat/s", Decision(first, "\"false\"")));
        var history = await api.GetAsync("/api/chat/s");
        Assert.Equal($"{history["messages"]![1]!["id"]}", $"{history["streamingMessageId"]}");

        var second = await api.ChatAsync("s", Decision(first, "true"));
        Assert.Equal("tool-result tool-approval-request", Types(second));
        Assert.Equal("409 approval_closed", await api.RefusalAsync("POST", "/api/chat/s", Decision(first, "true")));

        Assert.Equal("tool-result text done", Types(await api.ChatAsync("s", Decision(second, "false"))));
        Assert.Equal((true, false), (File.Exists(_site.Folder["files/a"]), File.Exists(_site.Folder["files/b"])));
        Assert.Contains("Not that one", _site.Model.Turns[^1].Results[^1]);

        var other = await api.ChatAsync("t", Hello);
        var listed = (await api.GetAsync("/api/approvals"))[0];
        Assert.Equal($"{other[^1]["approvalId"]}", $"{listed!["approvalId"]}");
        Assert.All([other[^1], listed], one => Assert.StartsWith("File: files/a\nContent:\n| text", $"{one["text"]}"));
        Assert.Equal(
            "400 invalid_request",
            await api.RefusalAsync(
                "POST", $"/api/approvals/{listed["approvalId"]}", """{"approved": false, "all": true}"""));
        using var denied = await api.PostAsync($"/api/approvals/{listed["approvalId"]}", """{"approved": false}""");
        Assert.Equal("denied", $"{(await ApiClient.JsonAsync(denied))["status"]}");
        await _site.Model.TurnAsync(4);

        var last = await api.ChatAsync("u", Decision(await api.ChatAsync("u", Hello), "true"));
        Assert.Equal("tool-result text done", Types(await api.ChatAsync("u", Decision(last, "true, \"all\": true"))));

        static Answer Write(string name) => Answer.Call("write_file", new { path = $"files/{name}", content = "text" });

        static string Decision(List<JsonNode> events, string approved) =>
            $$$"""{"type": "approval", "approval": {"approvalId": "{{{events[^1]["approvalId"]}}}", "approved": {{{approved}}}, "reason": "Not that one"}}""";
    }

    [Fact]
    public async Task A_turns_requests_are_decided_in_any_order_and_each_result_is_streamed_once()
    {
        _site.Set(WorkspacePaths.SecurityFile, "approvals.needs_approval", """{"write_file": true}""");
        _site.Model.Script = Answer.Steps(Answer.Together(Write("a"), Write("b"), Write("c"), Write("d")), Write("e"));
        using var api = await ConnectAsync(Start());
        await api.ChatAsync("s", Hello);
        var pending = (await api.GetAsync("/api/approvals")).AsArray();

        Assert.Equal("tool-approval-request", Types(await DecideAsync(1, all: false)));
        Assert.Equal("tool-result tool-result tool-approval-request", Types(await DecideAsync(0, all: false)));
        Assert.Equal("tool-result tool-result tool-call tool-result text done", Types(await DecideAsync(2, all: true)));

        static Answer Write(string name) => Answer.Call("write_file", new { path = $"files/{name}", content = "text" });

        Task<List<JsonNode>> DecideAsync(int index, bool all)
        {
            var id = $"{pending[index]!["approvalId"]}";
            JsonObject approval = new() { ["approvalId"] = id, ["approved"] = true, ["all"] = all };
            return api.ChatAsync("s", new JsonObject { ["type"] = "approval", ["approval"] = approval }.ToJsonString());
        }
    }

    [Fact]
    public async Task A_hang_up_does_not_stop_the_run_and_an_open_stream_does_not_hold_up_a_stop()
    {
        TaskCompletionSource<Answer> answer = new();
        _site.Model.Script = _ => answer.Task;
        var gateway = Start();
        using var api = await ConnectAsync(gateway);

        (await api.PostAsync("/api/chat/s", Hello)).Dispose();
        await _site.Model.TurnAsync();
        Assert.NotNull((await api.GetAsync("/api/chat/s"))["streamingMessageId"]);
        answer.SetResult("Nobody is listening.");
        await OperatedWorkspace.LoggedAsync(gateway, _site.Folder.Root, "harness.inference.completed");
        Assert.Equal("Nobody is listening.", $"{(await api.GetAsync("/api/chat/s"))["messages"]![1]!["text"]}");

        answer = new();
        using var open = await api.PostAsync("/api/chat/s", Hello);
        await _site.Model.TurnAsync(2);
        (await gateway.TerminateAsync()).Succeeded();

        Assert.Equal("stopping", $"{Assert.Single(await ApiClient.EventsAsync(open))["code"]}");
        Assert.DoesNotContain("gateway.error", _site.Folder.Read("tmp/logs/protege.log"));
        answer.SetResult("Too late");
    }

    [Fact]
    public async Task Bad_requests_get_a_json_error_and_start_nothing()
    {
        using var api = await ConnectAsync(Start());
        (string Expected, string Method, string Path, string? Body, string? Header)[] cases =
        [
            ("200 ", "GET", "/health", null, "Authorization: none"),
            ("200 ", "GET", "/health", null, "Host: LocalHost:8080"),
            ("200 ", "GET", "/health", null, "Host: [::1]:8080"),
            ("401 unauthorized", "POST", "/api/chat/s", Hello, $"Authorization: Bearer {OperatedWorkspace.Token}x"),
            ("401 unauthorized", "GET", "/api/approvals", null, "Authorization: Bearer"),
            ("403 forbidden_host", "POST", "/api/chat/s", Hello, "Host: localhost.example.com"),
            ("403 forbidden_origin", "POST", "/api/chat/s", Hello, "Origin: https://example.com"),
            ("403 forbidden_origin", "GET", "/health", null, "Origin: null"),
            ("404 not_found", "GET", "/api/chat", null, null),
            ("404 persona_not_found", "POST", "/api/chat/s?persona=nobody", Hello, null),
            ("404 approval_not_found", "POST", "/api/approvals/0123", """{"approved": true}""", null),
            ("405 method_not_allowed", "DELETE", "/api/chat/s", null, null),
            ("400 invalid_request", "POST", "/api/chat/a%20b", Hello, null),
            ("400 invalid_request", "GET", "/api/chat/s?limit=0", null, null),
            ("400 invalid_request", "POST", "/api/chat/s", "", null),
            ("400 invalid_request", "POST", "/api/chat/s", """{"message": " "}""", null),
            ("400 invalid_request", "POST", "/api/chat/s", """{"message": "a", "message": "b"}""", null),
            ("400 invalid_request", "POST", "/api/chat/s", """{"message": "a", "contxt": {}}""", null),
            ("400 invalid_request", "POST", "/api/chat/s", """{"message": "a", "context": [1]}""", null),
            ("400 invalid_request", "POST", "/api/chat/s", """{"message": "a", "context": {"k": "\ud800"}}""", null),
            ("400 invalid_request", "POST", "/api/chat/s",
                $$$"""{"message": "a", "context": {"k": {{{new string('[', 40) + new string(']', 40)}}}}}""", null),
            ("413 too_large", "POST", "/api/chat/s", $$"""{"message": "{{new string('a', 1 << 20)}}"}""", null),
        ];

        foreach (var (index, (expected, method, path, body, header)) in cases.Index())
        {
            Assert.Equal($"{index}: {expected}", $"{index}: {await api.RefusalAsync(method, path, body, header)}");
        }

        Assert.Empty((await api.GetAsync("/api/chat/s"))["messages"]!.AsArray());
        Assert.Empty(_site.Model.Turns);
    }

    [Theory]
    [InlineData(
        """{"port": 0, "tokenEnv": "UNSET_TOKEN"}""", "UNSET_TOKEN=%s\\n' \"$(openssl rand -hex 32)\" >> .secrets")]
    [InlineData("""{"port": 0, "tokenEnv": "SHORT_TOKEN"}""", "fewer than 16 characters")]
    [InlineData("""{"port": TAKEN}""", "Stop what is using the port")]
    public async Task An_api_that_cannot_start_stops_the_gateway_with_the_way_out(string http, string said)
    {
        using TcpListener taken = new(IPAddress.Loopback, 0);
        taken.Start();
        _site.Folder.Write(".secrets.local", "SHORT_TOKEN=short\n");

        var result = await Start(http.Replace("TAKEN", $"{((IPEndPoint)taken.LocalEndpoint).Port}")).WaitAsync();

        Assert.Contains(said, result.Stderr);
        Assert.Equal((1, false), (result.ExitCode, File.Exists(_site.Paths.PidFile)));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Only_the_setting_loads_the_web_assembly_and_aspnet(bool isSet)
    {
        Needs.That(OperatingSystem.IsLinux(), "only Linux has /proc");
        var gateway = isSet ? Start() : _site.StartGateway();
        await OperatedWorkspace.LoggedAsync(
            gateway, _site.Folder.Root, isSet ? "gateway.http.server_started" : "gateway.inbound.server_started");

        // By the time that it has answered, the gateway is past its start.
        (await _site.RunAsync("send", "Hello")).Succeeded();
        var mapped = File.ReadLines($"/proc/{gateway.Id}/maps").Select(line => line.Split('/')[^1]).ToList();

        Assert.Contains("Protege.Engine.dll", mapped);
        Assert.Equal(isSet, mapped.Contains("Protege.Web.dll"));
        Assert.Equal(isSet, mapped.Exists(name => name.StartsWith("Microsoft.AspNetCore", StringComparison.Ordinal)));
    }

    private static string Types(List<JsonNode> events) => string.Join(' ', events.Select(one => one["type"]));

    private CliProcess Start(string http = """{"port": 0}""")
    {
        _site.Set(WorkspacePaths.GatewayFile, "http", http);
        return _site.StartGateway();
    }

    private async Task<ApiClient> ConnectAsync(CliProcess gateway) =>
        new((int)(await OperatedWorkspace.LoggedAsync(
            gateway, _site.Folder.Root, "gateway.http.server_started"))["port"]!);
}
