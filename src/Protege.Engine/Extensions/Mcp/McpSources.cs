using Protege.Engine.Logging;
using Protege.Engine.Workspace;
using Protege.Toolkit;

namespace Protege.Engine.Extensions.Mcp;

/// <summary>The manifest's MCP servers as sources of tools. With none, the MCP library is never loaded.</summary>
internal sealed class McpSources : IAsyncDisposable
{
    /// <summary>The first mail should find a healthy server's tools, but a dead server must be no outage.</summary>
    public static readonly TimeSpan StartWait = TimeSpan.FromSeconds(10);

    private readonly McpSource[] _sources;
    private volatile WorkspaceSettings _settings;

    private McpSources(WorkspaceSettings settings, EventLog log, TimeProvider time)
    {
        _settings = settings;
        _sources =
        [
            .. settings.Manifest.McpServers.Where(server => server.Enabled)
                .Select(server => new McpSource(server, () => _settings, log, time)),
        ];
    }

    /// <summary>The tools as last listed. Those of a server that has gone down stay, and their calls fail.</summary>
    public IReadOnlyList<Tool> Tools =>
        _sources.Length == 0 ? [] : [.. _sources.SelectMany(source => source.Tools).DistinctBy(tool => tool.Name)];

    public IReadOnlyList<McpStatus> Servers => [.. _sources.Select(source => source.Status)];

    /// <summary>
    /// Returns when each server has been tried once, or after <see cref="StartWait"/>. A failure is only logged.
    /// </summary>
    public static async Task<McpSources> StartAsync(
        WorkspaceSettings settings, EventLog log, TimeProvider time, CancellationToken cancellation)
    {
        var started = new McpSources(settings, log, time);
        Task tried = Task.WhenAll(started._sources.Select(source => source.FirstAttempt));
        await tried.WaitAsync(StartWait, time, cancellation).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (cancellation.IsCancellationRequested)
        {
            await started.DisposeAsync();
            cancellation.ThrowIfCancellationRequested();
        }

        return started;
    }

    /// <summary>Takes on changed secrets for later connections. The list of servers stays as it was at start.</summary>
    public void Apply(WorkspaceSettings changed) => _settings = changed;

    public async ValueTask DisposeAsync() =>
        await Task.WhenAll(_sources.Select(source => source.DisposeAsync().AsTask()));
}
