using System.Diagnostics;
using System.Net.Sockets;
using Protege.Toolkit;

namespace Protege.Engine.Extensions.Node;

/// <summary>Keeps one Node process for all extensions, and starts another when a call finds the last one gone.</summary>
internal sealed class NodeHost(Func<string, ProcessStartInfo> start, IExtensionLog log, TimeProvider time) : IAsyncDisposable
{
    private readonly Lock _lock = new();
    private readonly List<NodeSession> _sessions = [];
    private bool _isDisposed;

    public NodeSession Session()
    {
        lock (_lock)
        {
            ObjectDisposedException.ThrowIf(_isDisposed, this);
            _sessions.RemoveAll(session => session.Ended.IsCompleted);
            if (_sessions is not [.., { IsOpen: true }])
            {
                _sessions.Add(new NodeSession(Start(), log));
            }

            return _sessions[^1];
        }
    }

    public async ValueTask DisposeAsync()
    {
        lock (_lock)
        {
            _isDisposed = true;
        }

        _sessions.ForEach(session => session.Kill());
        await Task.WhenAll(_sessions.Select(session => session.Ended));
    }

    private NodeProcess Start()
    {
        try
        {
            return new NodeProcess(start, log, time);
        }
        catch (Exception error) when (error is IOException or SocketException or ArgumentException)
        {
            throw new NodeException(NodeException.Crashed, $"The Node host could not be started: {error.Message}");
        }
    }
}
