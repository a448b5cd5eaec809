using System.Collections.Concurrent;
using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.Extensions.Time.Testing;
using Protege.Engine.Extensions.Mcp;
using Protege.Engine.Logging;
using Protege.Engine.Workspace;
using Protege.Toolkit;

namespace Protege.Engine.Tests.Extensions.Mcp;

/// <summary>A workspace with one MCP server named "s", on a clock that moves only when a test moves it.</summary>
internal sealed class McpRig : IAsyncDisposable
{
    private readonly ConcurrentQueue<JsonObject> _events = new();
    private readonly EventLog _log;
    private McpSources? _sources;

    public McpRig()
    {
        _log = new(Time);
        _log.Subscribe(_ => true, (_, payload) => _events.Enqueue(payload));
    }

    public TempFolder Folder { get; } = new();

    public FakeTimeProvider Time { get; } = new();

    public McpSources Sources => _sources ?? throw new InvalidOperationException("Start the rig first.");

    public McpStatus Status => Assert.Single(Sources.Servers);

    public WorkspaceSettings Load() => WorkspaceSettings.Load(new(Folder.Root), new Dictionary<string, string>
    {
        ["PATH"] = Environment.GetEnvironmentVariable("PATH") ?? "",
        ["OPENAI_API_KEY"] = "sk-provider-secret",
        ["PLAIN"] = "plain",
    });

    public async Task StartAsync(object server)
    {
        Folder.Write(WorkspacePaths.ManifestFile, JsonSerializer.Serialize(new { mcpServers = new { s = server } }));
        _sources = await McpSources.StartAsync(Load(), _log, Time, TestContext.Current.CancellationToken);
    }

    public List<JsonObject> Events(string name) =>
        [.. _events.Where(payload => $"{payload["event"]}" == $"gateway.mcp.{name}")];

    public Task<JsonObject> CallAsync(string tool, JsonObject? input = null) =>
        Sources.Tools.Single(one => one.Name == $"s__{tool}")
            .ExecuteAsync(input ?? [], new Surroundings().ToolContext([]), TestContext.Current.CancellationToken);

    public Task<ToolException> FailAsync(string tool) => Assert.ThrowsAsync<ToolException>(() => CallAsync(tool));

    /// <summary>Moves the clock on in steps until the condition holds.</summary>
    public Task PassTimeUntil(Func<bool> condition, double stepSeconds = 1) => Eventually.True(() =>
    {
        var holds = condition();
        Time.Advance(TimeSpan.FromSeconds(holds ? 0 : stepSeconds));
        return holds;
    });

    public async Task StopAsync()
    {
        var stopping = _sources?.DisposeAsync().AsTask() ?? Task.CompletedTask;
        await PassTimeUntil(() => stopping.IsCompleted);
        await stopping;
    }

    public async ValueTask DisposeAsync()
    {
        await StopAsync();
        _log.Dispose();
        Folder.Dispose();
    }
}
