using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;

namespace Protege.Benchmarks;

/// <summary>A TCP forwarder on loopback whose connections can be cut at any moment.</summary>
internal sealed class CuttableLink : IDisposable
{
    private readonly TcpListener _listener = new(IPAddress.Loopback, 0);
    private readonly ConcurrentDictionary<TcpClient, bool> _open = new();

    public CuttableLink(Func<int> targetPort)
    {
        _listener.Start();
        _ = Task.Run(async () =>
        {
            while (true)
            {
                _ = ForwardAsync(await _listener.AcceptTcpClientAsync(), targetPort());
            }
        });
    }

    public int Port => ((IPEndPoint)_listener.LocalEndpoint).Port;

    public void Cut()
    {
        foreach (var client in _open.Keys)
        {
            client.Dispose();
        }
    }

    public void Dispose()
    {
        _listener.Dispose();
        Cut();
    }

    private async Task ForwardAsync(TcpClient near, int port)
    {
        using var closing = near;
        using TcpClient far = new() { NoDelay = true };
        near.NoDelay = _open[near] = true;
        try
        {
            await far.ConnectAsync(IPAddress.Loopback, port);
            await Task.WhenAny(
                near.GetStream().CopyToAsync(far.GetStream()), far.GetStream().CopyToAsync(near.GetStream()));
        }
        finally
        {
            _open.TryRemove(near, out _);
        }
    }
}
