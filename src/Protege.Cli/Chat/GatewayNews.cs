using Protege.Engine.Gateway.Control;
using Protege.Engine.Storage;
using Protege.Engine.Workspace;

namespace Protege.Cli.Chat;

/// <summary>
/// Hears of a gateway's commits for the open thread's persona, so that its steps show without waiting for a poll.
/// </summary>
internal sealed class GatewayNews(WorkspacePaths paths) : IAsyncDisposable
{
    private CancellationTokenSource _stop = new();
    private Task _watching = Task.CompletedTask;
    private string? _personaId;

    public Pulse Heard { get; } = new();

    /// <param name="personaId">Null to hear nothing.</param>
    /// <param name="mayRetry">Looks again for a gateway that was not there, or has gone.</param>
    public async Task ListenAsync(string? personaId, bool mayRetry)
    {
        if (personaId == _personaId && !(mayRetry && _watching.IsCompleted))
        {
            return;
        }

        await DisposeAsync();
        (_stop, _personaId) = (new(), personaId);
        if (personaId is not null && ControlAddress.Find(paths) is { IsGateway: true } gateway)
        {
            _watching = ControlClient.WatchAsync(gateway, personaId, Heard.Raise, _stop.Token);
        }
    }

    public async ValueTask DisposeAsync()
    {
        await _stop.CancelAsync();

        // The poll covers for a connection that failed.
        await _watching.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _stop.Dispose();
    }
}
