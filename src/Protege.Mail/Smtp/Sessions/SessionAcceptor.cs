using System.Net;
using System.Net.Sockets;
using Protege.Mail.Dns;
using SmtpServer;
using SmtpServer.IO;
using SmtpServer.Net;

namespace Protege.Mail.Smtp.Sessions;

/// <summary>Owns the listening socket, and counts connections.</summary>
internal sealed class SessionAcceptor : IEndpointListenerFactory, IEndpointListener
{
    private static readonly SmtpAnswer Crowded = new(421, "4.3.2 Too many connections; try again later");

    private readonly Lock _gate = new();
    private readonly Dictionary<IPAddress, int> _openByClient = [];
    private readonly SessionSetting _setting;
    private readonly Socket _listener;
    private int _open;

    public SessionAcceptor(SessionSetting setting)
    {
        _setting = setting;
        var wanted = setting.Options.Endpoint;
        _listener = new Socket(wanted.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
        try
        {
            if (wanted.Address.Equals(IPAddress.IPv6Any))
            {
                _listener.DualMode = true;
            }

            // The runtime already lets a restart bind over TIME_WAIT. ReuseAddress would add SO_REUSEPORT, and
            // with it a second listener on the same port.
            _listener.Bind(wanted);
            _listener.Listen();
            Endpoint = _listener.LocalEndPoint as IPEndPoint ?? wanted;
        }
        catch (SocketException)
        {
            _listener.Dispose();
            throw;
        }
    }

    public IPEndPoint Endpoint { get; }

    public IEndpointListener CreateListener(IEndpointDefinition endpointDefinition) => this;

    public async Task<ISecurableDuplexPipe> GetPipeAsync(ISessionContext context, CancellationToken cancellationToken)
    {
        var (socket, client) = await AcceptAsync(cancellationToken);
        var hasRoom = Enter(client);
        var wire = new SmtpWire(new NetworkStream(socket, ownsSocket: true), _setting);
        var session = new SmtpSession(wire, client, _setting);
        session.Greet(hasRoom ? null : Crowded);
        SessionCallbacks.Attach(context, session);
        return new SessionPipe(session, wire, () => Leave(client));
    }

    public void Dispose() => _listener.Dispose();

    public async Task<(Socket Socket, IPAddress Client)> AcceptAsync(CancellationToken cancellation)
    {
        while (true)
        {
            Socket? socket = null;
            try
            {
                socket = await _listener.AcceptAsync(cancellation);

                // Nagle's algorithm would hold back all but the first reply to a pipelining client.
                socket.NoDelay = true;
                return (socket, AddressScope.Unmap((socket.RemoteEndPoint as IPEndPoint)?.Address ?? IPAddress.None));
            }
            catch (SocketException error)
            {
                socket?.Dispose();
                if (socket is null
                    && error.SocketErrorCode is not (SocketError.ConnectionAborted or SocketError.ConnectionReset))
                {
                    // Out of descriptors, most likely: trying again at once would only spin.
                    _setting.Options.OnError?.Invoke(error);
                    await Task.Delay(TimeSpan.FromSeconds(1), _setting.Time, cancellation);
                }
            }
        }
    }

    private bool Enter(IPAddress client)
    {
        var network = ClientNetwork.Of(client);
        lock (_gate)
        {
            var fromClient = _openByClient[network] = _openByClient.GetValueOrDefault(network) + 1;
            return ++_open <= _setting.Options.MaxConnections
                && (fromClient <= _setting.Options.MaxConnectionsPerClient || IPAddress.IsLoopback(client));
        }
    }

    private void Leave(IPAddress client)
    {
        var network = ClientNetwork.Of(client);
        lock (_gate)
        {
            _open--;
            if (--_openByClient[network] == 0)
            {
                _openByClient.Remove(network);
            }
        }
    }
}
