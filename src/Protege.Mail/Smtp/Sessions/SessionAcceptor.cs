using System.Net;
using System.Net.Sockets;
using SmtpServer;
using SmtpServer.IO;
using SmtpServer.Net;

namespace Protege.Mail.Smtp.Sessions;

/// <summary>Owns the listening socket, and counts connections.</summary>
internal sealed class SessionAcceptor : IEndpointListenerFactory, IEndpointListener
{
    private static readonly SmtpAnswer Crowded = new(421, "4.3.2 Too many connections; try again later");

    private readonly Lock gate = new();
    private readonly Dictionary<IPAddress, int> openByClient = [];
    private readonly SessionSetting setting;
    private readonly Socket listener;
    private int open;

    public SessionAcceptor(SessionSetting setting)
    {
        this.setting = setting;
        var wanted = setting.Options.Endpoint;
        listener = new Socket(wanted.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
        try
        {
            if (wanted.Address.Equals(IPAddress.IPv6Any))
            {
                listener.DualMode = true;
            }

            // The runtime already lets a restart bind over TIME_WAIT. ReuseAddress would add SO_REUSEPORT, and
            // with it a second listener on the same port.
            listener.Bind(wanted);
            listener.Listen();
            Endpoint = listener.LocalEndPoint as IPEndPoint ?? wanted;
        }
        catch (SocketException)
        {
            listener.Dispose();
            throw;
        }
    }

    public IPEndPoint Endpoint { get; }

    public IEndpointListener CreateListener(IEndpointDefinition endpointDefinition) => this;

    public async Task<ISecurableDuplexPipe> GetPipeAsync(ISessionContext context, CancellationToken cancellationToken)
    {
        var (socket, client) = await AcceptAsync(cancellationToken);
        var hasRoom = Enter(client);
        var wire = new SmtpWire(new NetworkStream(socket, ownsSocket: true), setting);
        var session = new SmtpSession(wire, client, setting);
        session.Greet(hasRoom ? null : Crowded);
        SessionCallbacks.Attach(context, session);
        return new SessionPipe(session, wire, () => Leave(client));
    }

    public void Dispose() => listener.Dispose();

    public async Task<(Socket Socket, IPAddress Client)> AcceptAsync(CancellationToken cancellationToken)
    {
        while (true)
        {
            Socket? socket = null;
            try
            {
                socket = await listener.AcceptAsync(cancellationToken);

                // Nagle's algorithm would hold back all but the first reply to a pipelining client.
                socket.NoDelay = true;
                return (socket, ClientNetwork.Unmap((socket.RemoteEndPoint as IPEndPoint)?.Address ?? IPAddress.None));
            }
            catch (SocketException error)
            {
                socket?.Dispose();
                if (socket is null
                    && error.SocketErrorCode is not (SocketError.ConnectionAborted or SocketError.ConnectionReset))
                {
                    // Out of descriptors, most likely: trying again at once would only spin.
                    setting.Options.OnError?.Invoke(error);
                    await Task.Delay(TimeSpan.FromSeconds(1), setting.Time, cancellationToken);
                }
            }
        }
    }

    private bool Enter(IPAddress client)
    {
        var network = ClientNetwork.Of(client);
        lock (gate)
        {
            var fromClient = openByClient[network] = openByClient.GetValueOrDefault(network) + 1;
            return ++open <= setting.Options.MaxConnections
                && (fromClient <= setting.Options.MaxConnectionsPerClient || IPAddress.IsLoopback(client));
        }
    }

    private void Leave(IPAddress client)
    {
        var network = ClientNetwork.Of(client);
        lock (gate)
        {
            open--;
            if (--openByClient[network] == 0)
            {
                openByClient.Remove(network);
            }
        }
    }
}
