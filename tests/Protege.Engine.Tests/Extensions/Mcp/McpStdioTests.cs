using System.Diagnostics;
using System.Globalization;
using Protege.Engine.Extensions.Mcp;

namespace Protege.Engine.Tests.Extensions.Mcp;

public sealed class McpStdioTests : IAsyncDisposable
{
    private const string Server = """
        import json, os, sys, time
        def say(**message): print(json.dumps({"jsonrpc": "2.0", **message}), flush=True)
        def text(value): return {"content": [{"type": "text", "text": value}]}
        if os.path.exists("broken"): sys.exit("cannot open the database")
        print("A banner that is no message")
        names = ["echo", "env", "pid", "crash", "hang", "grow", "shout", "flood", "deaf"]
        for line in sys.stdin:
            request = json.loads(line)
            method, params = request["method"], request.get("params", {})
            name = params.get("name")
            with open("seen", "a") as seen: print(name or method, file=seen)
            if "id" not in request or name == "hang": continue
            if name == "crash": os._exit(3)
            if name == "grow": names.append("new"); say(method="notifications/tools/list_changed")
            if name == "shout": sys.stderr.write(("x" * 5000 + "\n") * 500)
            result = {
                "initialize": {"protocolVersion": "2025-06-18", "capabilities": {"tools": {}}, "serverInfo": {"name": "s", "version": "1"}},
                "tools/list": {"tools": [{"name": n, "inputSchema": {"type": "object"}, "annotations": {"readOnlyHint": True}} for n in names]},
                "tools/call": text(json.dumps(dict(os.environ)) if name == "env" else "x" * (17 << 20) if name == "flood"
                                   else str(os.getpid()) if name in ("pid", "deaf") else params.get("arguments", {}).get("say", "")),
            }.get(method)
            say(id=request["id"], **({"result": result} if result else {"error": {"code": -32601, "message": "unknown"}}))
            if name == "deaf": time.sleep(600)
        open("goodbye", "w").close()
        """;

    private readonly McpRig _rig = new();

    public ValueTask DisposeAsync() => _rig.DisposeAsync();

    [Fact]
    public async Task Tools_are_listed_and_called_and_the_server_is_asked_to_end()
    {
        await StartAsync();

        Assert.Equal(new McpStatus("s", McpState.Connected, 9, null), _rig.Status);
        Assert.All(
            _rig.Sources.Tools,
            tool => Assert.True(tool is { ReturnsUntrustedText: true, IsReadOnly: false, IsRepeatable: false }));
        var answers = await Task.WhenAll(
            Enumerable.Range(0, 20).Select(n => _rig.CallAsync("echo", new() { ["say"] = $"é{n}" })));
        Assert.Equal(Enumerable.Range(0, 20).Select(n => $"é{n}"), answers.Select(answer => $"{answer["text"]}"));

        await _rig.Sources.DisposeAsync();
        Assert.True(File.Exists(_rig.Folder["goodbye"]));
        Assert.Empty(_rig.Events("down"));
        Assert.Equal("mcp_unavailable", (await _rig.FailAsync("echo")).Code);
    }

    [Fact]
    public async Task The_child_sees_only_the_secrets_that_its_env_names()
    {
        _rig.Folder.Write(".secrets", "TOKEN=named-secret\nOTHER=other-secret\n");
        await StartAsync(new { AUTH = "Bearer ${TOKEN} $5" });

        var seen = $"{(await _rig.CallAsync("env"))["text"]}";

        Assert.Contains("\"AUTH\": \"Bearer named-secret $5\"", seen);
        Assert.Contains("\"PLAIN\": \"plain\"", seen);
        Assert.All(["other-secret", "sk-provider-secret", "\"TOKEN\""], hidden => Assert.DoesNotContain(hidden, seen));
    }

    [Fact]
    public async Task A_missing_secret_is_named_and_the_server_starts_once_it_is_added()
    {
        await StartAsync(new { AUTH = "${TOKEN}" });
        Assert.Contains("mcpServers.s.env.AUTH uses ${TOKEN}, which is not set", _rig.Status.Problem);

        _rig.Folder.Write(".secrets", "TOKEN=late\n");
        _rig.Sources.Apply(_rig.Load());
        _rig.Time.Advance(TimeSpan.FromSeconds(1));

        await Eventually.True(() => _rig.Sources.Tools.Count == 9);
    }

    [Fact]
    public async Task A_server_that_cannot_start_is_explained_and_retried_ever_more_slowly()
    {
        _rig.Folder.Write("broken", "");
        await StartAsync();
        Assert.Contains("It ended with code 1. Its last words: cannot open the database", _rig.Status.Problem);

        for (var failures = 1; failures <= 3; failures++)
        {
            await Eventually.True(() => _rig.Events("down").Count == failures);
            _rig.Time.Advance(TimeSpan.FromSeconds(1 << (failures - 1)));
        }

        await Eventually.True(() => _rig.Events("down").Count == 4);
        Assert.Equal(["1000", "2000", "4000", "8000"], _rig.Events("down").Select(down => $"{down["retryInMs"]}"));
    }

    [Fact]
    public async Task A_bare_command_is_never_looked_for_in_the_workspace()
    {
        _rig.Folder.Write("no-such-program", "");

        await _rig.StartAsync(new { command = "no-such-program", env = new { PATH = "." } });

        Assert.Contains("\"no-such-program\" is not on PATH. Correct mcpServers.s.command", _rig.Status.Problem);
    }

    [Fact]
    public async Task An_endless_message_ends_the_session()
    {
        await StartAsync();

        Assert.Equal("mcp_call_lost", (await _rig.FailAsync("flood")).Code);

        await _rig.PassTimeUntil(() => _rig.Events("down").Count > 0);
    }

    [Fact]
    public async Task A_call_that_crashes_the_server_is_not_repeated_and_the_next_finds_a_new_one()
    {
        await StartAsync();
        var before = await PidAsync("pid");

        var failure = await _rig.FailAsync("crash");

        Assert.Equal("mcp_call_lost", failure.Code);
        Assert.NotEqual(before, await PidAsync("pid"));
        Assert.Single(Seen(), line => line == "crash");
    }

    [Fact]
    public async Task A_call_that_hangs_times_out_and_the_server_is_kept()
    {
        await StartAsync();
        var before = await PidAsync("pid");
        var failing = _rig.FailAsync("hang");
        await Eventually.True(() => Seen().Contains("hang"));

        _rig.Time.Advance(TimeSpan.FromSeconds(60));

        Assert.Equal("mcp_timeout", (await failing).Code);
        Assert.Equal(before, await PidAsync("pid"));
    }

    [Fact]
    public async Task A_server_that_stops_reading_is_killed()
    {
        await StartAsync();
        using var process = Process.GetProcessById(await PidAsync("deaf"));
        var call = _rig.CallAsync("echo", new() { ["say"] = new string('x', 1 << 20) });

        await _rig.PassTimeUntil(() => call.IsCompleted && _rig.Events("down").Count > 0, stepSeconds: 20);

        Assert.True(call.IsFaulted);
        Assert.Contains("did not list its tools", $"{_rig.Events("down")[0]["message"]}");
        await Eventually.True(() => process.HasExited);
    }

    [Fact]
    public async Task An_announced_change_of_tools_is_followed()
    {
        await StartAsync();

        await _rig.CallAsync("grow");

        await Eventually.True(() => _rig.Sources.Tools.Any(tool => tool.Name == "s__new"));
    }

    [Fact]
    public async Task A_torrent_on_standard_error_is_drained_and_logged_in_part()
    {
        await StartAsync();

        await _rig.CallAsync("shout");
        await _rig.Sources.DisposeAsync();

        var lines = _rig.Events("stderr");
        Assert.Equal(McpErrorOutput.LinesPerMinute + 1, lines.Count);
        Assert.Equal(McpErrorOutput.MaxLineChars, $"{lines[0]["message"]}".Length);
    }

    [Fact]
    public async Task A_disabled_server_is_not_started()
    {
        await _rig.StartAsync(new { command = "anything", enabled = false });

        Assert.Empty(_rig.Sources.Servers);
    }

    private Task StartAsync(object? env = null)
    {
        Needs.Program("python3");
        _rig.Folder.Write("server.py", Server);
        return _rig.StartAsync(new { command = "python3", args = new[] { "server.py" }, env = env ?? new { } });
    }

    private async Task<int> PidAsync(string tool) =>
        int.Parse($"{(await _rig.CallAsync(tool))["text"]}", CultureInfo.InvariantCulture);

    private string[] Seen() => _rig.Folder.Read("seen").Split('\n');
}
