using System.Collections.Concurrent;
using System.Text.Json.Nodes;
using Microsoft.Extensions.Time.Testing;
using Protege.Engine.Logging;
using Protege.Engine.Workspace;
using Protege.Engine.Workspace.Reading;

namespace Protege.Engine.Tests.Workspace;

public sealed class LiveSettingsTests : IDisposable
{
    private readonly SampleWorkspace workspace = new();
    private readonly FakeTimeProvider time = new();
    private readonly ConcurrentQueue<JsonObject> events = [];
    private readonly EventLog log;
    private readonly LiveSettings live;

    public LiveSettingsTests()
    {
        Scaffold.Write(workspace.Paths);
        log = new EventLog(time);
        log.Subscribe(_ => true, (_, payload) => events.Enqueue(payload));
        live = new LiveSettings(workspace.Load(), log, time);
    }

    public void Dispose()
    {
        live.Dispose();
        log.Dispose();
        workspace.Dispose();
    }

    [Fact]
    public async Task Edits_to_settings_secrets_and_personas_are_taken_up()
    {
        live.Watch();

        Edit(WorkspacePaths.InferenceFile, "max_tool_turns", 3);
        await Settles(() => live.Current.Inference.MaxToolTurns == 3);
        workspace.With(".secrets", "A=1");
        await Settles(() => live.Current.Secrets.Get("A") == "1");
        new PersonaStore(workspace.Paths).Create(aliases: ["late"]);
        await Settles(() => live.Current.Personas.Route("late@localhost") is not null);

        Assert.Empty(Logged("gateway.settings.restart_needed"));
    }

    [Fact]
    public async Task A_new_responsibility_is_announced_without_a_reload()
    {
        var id = new PersonaStore(workspace.Paths).Create().PersonaId;
        var announced = false;
        live.ResponsibilitiesChanged += () => announced = true;
        live.Watch();

        workspace.With($"personas/{id}/responsibilities/brief.md", "x");
        await Settles(() => announced);

        Assert.Empty(events);
    }

    [Fact]
    public async Task A_folder_that_is_replaced_is_watched_again()
    {
        live.Watch();
        Directory.Move(workspace.Paths.Configs, workspace.Folder["old"]);
        Scaffold.Write(workspace.Paths);
        await Settles(() => !events.IsEmpty);

        Edit(WorkspacePaths.InferenceFile, "max_tool_turns", 4);

        await Settles(() => live.Current.Inference.MaxToolTurns == 4);
    }

    [Theory]
    [InlineData(WorkspacePaths.SecurityFile, "{\"trsut\": {}}")]
    [InlineData(WorkspacePaths.SecurityFile, null)]
    [InlineData(WorkspacePaths.GatewayFile, "")]
    [InlineData(WorkspacePaths.InferenceFile, "{")]
    public void A_broken_emptied_or_removed_file_keeps_the_last_good_settings(string file, string? text)
    {
        var before = live.Current;
        File.Delete(workspace.Folder[file]);
        if (text is not null)
        {
            workspace.With(file, text);
        }

        Assert.False(live.Reload());
        Assert.Same(before, live.Current);
        Assert.Contains(file, Assert.Single(Logged("gateway.settings.rejected"))["message"]?.ToString());
    }

    [Fact]
    public void The_log_names_the_keys_that_need_a_restart()
    {
        Edit(WorkspacePaths.GatewayFile, "port", 2600);
        Edit(WorkspacePaths.GatewayFile, "transport.host", "127.0.0.1");
        Edit(WorkspacePaths.ManifestFile, "mcpServers.a.command", "a");

        Assert.True(live.Reload());
        Assert.Equal(
            """["port","extensions/extensions.json"]""",
            Assert.Single(Logged("gateway.settings.restart_needed"))["keys"]?.ToJsonString());
    }

    [Fact]
    public void One_failing_listener_does_not_keep_a_change_from_the_next()
    {
        (int, int) seen = default;
        live.Changed += (_, _) => throw new InvalidOperationException("No.");
        live.Changed += (old, now) => seen = (old.Inference.RecursionDepth, now.Inference.RecursionDepth);
        Edit(WorkspacePaths.InferenceFile, "recursion_depth", 9);

        live.Reload();

        Assert.Equal((3, 9), seen);
        Assert.Single(Logged("gateway.settings.apply_failed"));
    }

    private void Edit(string file, string key, JsonNode value) =>
        new SettingsEdit(workspace.Paths, file).Set(key, value).Save();

    private IEnumerable<JsonObject> Logged(string name) => events.Where(payload => payload["event"]?.ToString() == name);

    private Task Settles(Func<bool> probe) => Eventually.True(() =>
    {
        time.Advance(WorkspaceWatcher.SettleTime);
        return probe();
    });
}
