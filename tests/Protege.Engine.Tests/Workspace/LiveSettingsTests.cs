using System.Collections.Concurrent;
using System.Text.Json.Nodes;
using Microsoft.Extensions.Time.Testing;
using Protege.Engine.Logging;
using Protege.Engine.Workspace;
using Protege.Engine.Workspace.Reading;

namespace Protege.Engine.Tests.Workspace;

public sealed class LiveSettingsTests : IDisposable
{
    private readonly SampleWorkspace _workspace = new();
    private readonly FakeTimeProvider _time = new();
    private readonly ConcurrentQueue<JsonObject> _events = [];
    private readonly EventLog _log;
    private readonly LiveSettings _live;

    public LiveSettingsTests()
    {
        Scaffold.Write(_workspace.Paths);
        _log = new EventLog(_time);
        _log.Subscribe(_ => true, (_, payload) => _events.Enqueue(payload));
        _live = new LiveSettings(_workspace.Load(), _log, _time);
    }

    public void Dispose()
    {
        _live.Dispose();
        _log.Dispose();
        _workspace.Dispose();
    }

    [Fact]
    public async Task Edits_to_settings_secrets_and_personas_are_taken_up()
    {
        _live.Watch();

        Edit(WorkspacePaths.InferenceFile, "max_tool_turns", 3);
        await Settles(() => _live.Current.Inference.MaxToolTurns == 3);
        _workspace.With(".secrets", "A=1");
        await Settles(() => _live.Current.Secrets.Get("A") == "1");
        new PersonaStore(_workspace.Paths).Create(aliases: ["late"]);
        await Settles(() => _live.Current.Personas.Route("late@localhost") is not null);

        Assert.Empty(Logged("gateway.settings.restart_needed"));
    }

    [Fact]
    public async Task A_new_responsibility_is_announced_without_a_reload()
    {
        var id = new PersonaStore(_workspace.Paths).Create().PersonaId;
        var announced = false;
        _live.ResponsibilitiesChanged += () => announced = true;
        _live.Watch();

        _workspace.With($"personas/{id}/responsibilities/brief.md", "x");
        await Settles(() => announced);

        Assert.Empty(_events);
    }

    [Fact]
    public async Task A_folder_that_is_replaced_is_watched_again()
    {
        _live.Watch();
        Directory.Move(_workspace.Paths.Configs, _workspace.Folder["old"]);
        Scaffold.Write(_workspace.Paths);
        await Settles(() => !_events.IsEmpty);

        Edit(WorkspacePaths.InferenceFile, "max_tool_turns", 4);

        await Settles(() => _live.Current.Inference.MaxToolTurns == 4);
    }

    [Theory]
    [InlineData(WorkspacePaths.SecurityFile, "{\"trsut\": {}}")]
    [InlineData(WorkspacePaths.SecurityFile, null)]
    [InlineData(WorkspacePaths.GatewayFile, "")]
    [InlineData(WorkspacePaths.InferenceFile, "\n")]
    [InlineData(WorkspacePaths.InferenceFile, "\uFEFF")]
    [InlineData(WorkspacePaths.InferenceFile, "{")]
    public void A_broken_emptied_or_removed_file_keeps_the_last_good_settings(string file, string? text)
    {
        var before = _live.Current;
        File.Delete(_workspace.Folder[file]);
        if (text is not null)
        {
            _workspace.With(file, text);
        }

        Assert.False(_live.Reload());
        Assert.Same(before, _live.Current);
        Assert.Contains(file, Assert.Single(Logged("gateway.settings.rejected"))["message"]?.ToString());
    }

    [Theory]
    [InlineData("emptied.json")]
    [InlineData("unmounted.json")]
    public void A_link_to_an_empty_or_missing_file_keeps_the_last_good_settings(string target)
    {
        Needs.That(!OperatingSystem.IsWindows(), "links need a privilege on Windows");
        var file = _workspace.With("configs/emptied.json", "").Folder[WorkspacePaths.InferenceFile];
        File.Delete(file);
        File.CreateSymbolicLink(file, target);

        Assert.False(_live.Reload());
        Assert.NotNull(_live.Current.Inference.Budget.TokensPerDay);
    }

    [Fact]
    public void Another_provider_needs_a_restart_where_the_manifest_lists_none()
    {
        Edit(WorkspacePaths.ManifestFile, "providers", new JsonArray());
        Edit(WorkspacePaths.InferenceFile, "provider", "openai");
        using var live = new LiveSettings(_workspace.Load(), _log, _time);
        Edit(WorkspacePaths.InferenceFile, "provider", "grok");

        Assert.True(live.Reload());
        Assert.Equal("""["provider"]""", Assert.Single(Logged("gateway.settings.restart_needed"))["keys"]?.ToJsonString());
    }

    [Fact]
    public void The_log_names_the_keys_that_need_a_restart()
    {
        Edit(WorkspacePaths.GatewayFile, "port", 2600);
        Edit(WorkspacePaths.GatewayFile, "transport.host", "127.0.0.1");
        Edit(WorkspacePaths.ManifestFile, "mcpServers.a.command", "a");

        Assert.True(_live.Reload());
        Assert.Equal(
            """["port","extensions/extensions.json"]""",
            Assert.Single(Logged("gateway.settings.restart_needed"))["keys"]?.ToJsonString());
    }

    [Fact]
    public void One_failing_listener_does_not_keep_a_change_from_the_next()
    {
        (int, int) seen = default;
        _live.Changed += (_, _) => throw new InvalidOperationException("No.");
        _live.Changed += (old, now) => seen = (old.Inference.RecursionDepth, now.Inference.RecursionDepth);
        Edit(WorkspacePaths.InferenceFile, "recursion_depth", 9);

        _live.Reload();

        Assert.Equal((3, 9), seen);
        Assert.Single(Logged("gateway.settings.apply_failed"));
    }

    private void Edit(string file, string key, JsonNode value) =>
        new SettingsEdit(_workspace.Paths, file).Set(key, value).Save();

    private IEnumerable<JsonObject> Logged(string name) =>
        _events.Where(payload => payload["event"]?.ToString() == name);

    private Task Settles(Func<bool> probe) => Eventually.True(() =>
    {
        _time.Advance(WorkspaceWatcher.SettleTime);
        return probe();
    });
}
