using System.Diagnostics;
using Protege.Engine.Workspace;

namespace Protege.Engine.Tests.Extensions.Node;

public sealed class NodeHostTests : NodeTests
{
    private const string Troubled = """
        const fs = await import('node:fs');
        fs.appendFileSync(`began-${input.do}`, 'x');
        if (input.do === 'exit') process.exit(7);
        if (input.do === 'throw') await new Promise(() => setImmediate(() => { throw new Error('Boom'); }));
        if (input.do === 'spin') for (;;);
        if (input.do === 'hang') await new Promise(() => {});
        if (input.do === 'wait') while (!fs.existsSync('go')) await new Promise((done) => setTimeout(done, 5));
        return process.pid;
        """;

    [Theory]
    [InlineData("exit", "ended with code 7")]
    [InlineData("throw", "Boom")]
    public async Task A_crash_fails_its_call_once_and_the_next_call_has_a_new_host(string trouble, string message)
    {
        var tool = await ToolAsync(Troubled);
        var before = await Rig.CallAsync(tool);

        var error = await FailureAsync(tool, Do(trouble));

        Assert.Equal("extension_crashed", error.Code);
        Assert.Contains(message, error.Message);
        Assert.NotEqual(before, await Rig.CallAsync(tool));
        Assert.Equal("x", Rig.Folder.Read($"began-{trouble}"));
    }

    [Fact]
    public async Task An_endless_loop_times_out_and_the_call_behind_it_moves_to_a_new_host()
    {
        var tool = await ToolAsync(Troubled, """{"host_timeout_ms": 5000}""");
        var before = await Rig.CallAsync(tool);
        var spinning = FailureAsync(tool, Do("spin"));
        await BeganAsync("spin");
        var behind = Rig.CallAsync(tool, Do("nothing"));

        Rig.Time.Advance(TimeSpan.FromSeconds(5));

        Assert.Equal("extension_timed_out", (await spinning).Code);
        Assert.NotEqual(before, await behind);
        Assert.Equal("x", Rig.Folder.Read("began-nothing"));
        await Eventually.True(() => !IsRunning(before));
    }

    [Fact]
    public async Task A_hang_lets_the_other_calls_finish_before_its_host_ends()
    {
        var tool = await ToolAsync(Troubled, """{"host_timeout_ms": 5000}""");
        var hanging = FailureAsync(tool, Do("hang"));
        await BeganAsync("hang");
        Rig.Time.Advance(TimeSpan.FromSeconds(3));
        var innocent = Rig.CallAsync(tool, Do("wait"));
        await BeganAsync("wait");

        Rig.Time.Advance(TimeSpan.FromSeconds(2));
        Assert.Equal("extension_timed_out", (await hanging).Code);
        var fresh = await Rig.CallAsync(tool);
        Rig.Folder.Write("go", "");

        var old = await innocent;
        Assert.NotEqual(fresh, old);
        await Eventually.True(() => !IsRunning(old));
    }

    [Fact]
    public async Task The_host_restarts_after_the_cache_was_tidied()
    {
        var tool = await ToolAsync(Troubled);
        File.Delete(Directory.GetFiles(Rig.CacheFolder, "channel.mjs", SearchOption.AllDirectories)[0]);

        await FailureAsync(tool, Do("exit"));

        Assert.True(IsRunning(await Rig.CallAsync(tool)));
    }

    [Fact]
    public async Task A_cancelled_call_leaves_the_host_running()
    {
        var tool = await ToolAsync(Troubled);
        var before = await Rig.CallAsync(tool);
        using var stop = new CancellationTokenSource();
        var call = tool.ExecuteAsync(DropInRig.Parse(Do("hang")), Rig.Gateway.ToolContext([]), stop.Token);
        await BeganAsync("hang");

        await stop.CancelAsync();

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => call);
        Assert.Equal(before, await Rig.CallAsync(tool));
    }

    [Fact]
    public async Task An_action_asked_for_after_the_call_is_refused()
    {
        var tool = await ToolAsync("""
            const earlier = globalThis.kept;
            globalThis.kept = context;
            return earlier?.runtime.invoke({ action: 'file.read', payload: {} });
            """);
        await Rig.CallAsync(tool);

        Assert.Equal("call_ended", (await FailureAsync(tool)).Code);
        Assert.Empty(Rig.Gateway.Record);
    }

    [Fact]
    public async Task All_extensions_share_one_host_which_ends_with_them()
    {
        Rig.Folder.Write("extensions/tools/a/index.js", ToolSource(Troubled, "a"));
        Rig.Folder.Write("extensions/tools/b/index.js", ToolSource(Troubled, "b"));
        Rig.List("""{"tools": ["a", "b"]}""");
        var loaded = await Rig.LoadAsync();
        var host = await Rig.CallAsync(loaded.Tools[0].Extension);
        Assert.Equal(host, await Rig.CallAsync(loaded.Tools[1].Extension));

        await loaded.DisposeAsync();

        Assert.False(IsRunning(host));
    }

    [Fact]
    public async Task A_time_out_that_is_no_number_stops_the_start() => Assert.Contains(
        "host_timeout_ms in its config is \"soon\"",
        (await Assert.ThrowsAsync<WorkspaceException>(() => ToolAsync("", """{"host_timeout_ms": "soon"}"""))).Message);

    private static string Do(string trouble) => $$"""{"do": "{{trouble}}"}""";

    private static bool IsRunning(string result) =>
        Record.Exception(() => Process.GetProcessById((int?)DropInRig.Parse(result)["result"] ?? 0).Dispose()) is null;

    private Task BeganAsync(string trouble) => Eventually.True(() => File.Exists(Rig.Folder[$"began-{trouble}"]));
}
