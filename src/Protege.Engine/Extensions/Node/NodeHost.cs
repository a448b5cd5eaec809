using System.Diagnostics;
using System.Net.Sockets;
using Protege.Toolkit;

namespace Protege.Engine.Extensions.Node;

/// <summary>
/// Keeps one Node process for all extensions, and starts another when a call finds the last one gone.
/// </summary>
internal sealed class NodeHost(
    Func<CancellationToken, Task<ProcessStartInfo>> prepare, IExtensionLog log, TimeProvider time)
    : IAsyncDisposable
{
    // Stopping twice, or a call that comes late, must still find this usable; it holds no handle.
    private readonly SemaphoreSlim _turn = new(1);
    private readonly List<NodeSession> _sessions = [];
    private (long At, string Why)? _lastFailure;
    private bool _isDisposed;

    public async Task<NodeSession> SessionAsync(CancellationToken cancellation)
    {
        await _turn.WaitAsync(cancellation);
        try
        {
            ObjectDisposedException.ThrowIf(_isDisposed, this);
            _sessions.RemoveAll(session => session.Ended.IsCompleted);
            if (_sessions is not [.., { IsOpen: true }])
            {
                _sessions.Add(new NodeSession(await StartAsync(cancellation), log));
            }

            return _sessions[^1];
        }
        finally
        {
            _turn.Release();
        }
    }

    public async ValueTask DisposeAsync()
    {
        await _turn.WaitAsync();
        _isDisposed = true;
        _turn.Release();
        _sessions.ForEach(session => session.Kill());
        await Task.WhenAll(_sessions.Select(session => session.Ended));
    }

    private async Task<NodeProcess> StartAsync(CancellationToken cancellation)
    {
        // npm is slow to give up on a registry, and every extension that waited would have it try again.
        if (_lastFailure is not { } last || time.GetElapsedTime(last.At) > TimeSpan.FromSeconds(10))
        {
            try
            {
                return new NodeProcess(await prepare(cancellation), log, time);
            }
            catch (Exception error)
                when (error is IOException or UnauthorizedAccessException or SocketException or ArgumentException)
            {
                _lastFailure = last = (time.GetTimestamp(), $"The Node host could not be started: {error.Message}");
            }
        }

        throw new NodeException(NodeException.Crashed, last.Why);
    }
}
