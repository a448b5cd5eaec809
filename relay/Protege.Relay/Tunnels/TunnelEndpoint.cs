using System.Net;
using Microsoft.AspNetCore.Http;
using Protege.Mail.Dns;
using Protege.Mail.Smtp;
using Protege.Relay.Limits;
using Protege.Relay.Logging;
using Protege.Relay.Outbound;
using Protege.Relay.Settings;

namespace Protege.Relay.Tunnels;

/// <summary>Answers HTTP: <c>/health</c>, and the tunnels at <c>/ws</c>.</summary>
internal sealed class TunnelEndpoint(
    RelaySettings settings, TunnelDirectory directory, OutboundRelay outbound, RelayLog log, TimeProvider time,
    CancellationToken cancellation)
{
    private const long MaxSpooledBytes = 1L << 30;

    private readonly SignIn _signIn = new(settings, log, time);
    private readonly Capacity _sockets = new(settings.Tunnels.MaxConnections);
    private readonly ByteBudget _spooled = new(MaxSpooledBytes);

    /// <summary>Only a proxy on this machine is believed, and only for the entry that it added itself.</summary>
    public static IPAddress ClientOf(IPAddress peer, string forwardedFor) => AddressScope.Unmap(
        IPAddress.IsLoopback(AddressScope.Unmap(peer))
            ? HostAddress.Parse(forwardedFor[(forwardedFor.LastIndexOf(',') + 1)..].Trim()) ?? peer
            : peer);

    public Task HandleAsync(HttpContext http) => (http.Request.Path.Value, http.Request.Method) switch
    {
        ("/health", "GET" or "HEAD") => AnswerAsync(http, StatusCodes.Status200OK, """{"status":"ok"}"""),
        ("/ws", _) when http.WebSockets.IsWebSocketRequest => AcceptAsync(http),
        _ => AnswerAsync(http, StatusCodes.Status404NotFound, """{"error":"not_found"}"""),
    };

    private static Task AnswerAsync(HttpContext http, int status, string json)
    {
        http.Response.StatusCode = status;
        http.Response.ContentType = "application/json";
        http.Response.ContentLength = json.Length;
        return http.Response.WriteAsync(json, http.RequestAborted);
    }

    private async Task AcceptAsync(HttpContext http)
    {
        using var place = _sockets.TryTake();
        if (place is null)
        {
            await AnswerAsync(http, StatusCodes.Status503ServiceUnavailable, """{"error":"too_many_connections"}""");
            return;
        }

        var client = ClientOf(
            http.Connection.RemoteIpAddress ?? IPAddress.None, http.Request.Headers["X-Forwarded-For"].ToString());
        var (ping, idle) = (settings.Tunnels.PingInterval, settings.Tunnels.IdleTimeout);
        var webSocket = await http.WebSockets.AcceptWebSocketAsync(new WebSocketAcceptContext
        {
            KeepAliveInterval = ping,
            KeepAliveTimeout = idle > ping ? idle - ping : idle,
        });

        // One socket's unfinished streams get a share of the room, never all of it.
        var share = new ByteBudget(5 * settings.MaxMessageBytes, _spooled);
        await using var socket =
            new GatewaySocket(webSocket, () => new MessageSpool(settings.MaxMessageBytes, share, log.Fault), time);
        using var onStop = cancellation.Register(() => socket.End(Farewell.Stopping));
        if (await _signIn.RunAsync(socket, client) is { } identity)
        {
            await ServeAsync(identity, socket);
        }
    }

    private async Task ServeAsync(GatewayIdentity identity, GatewaySocket socket)
    {
        var tunnel = new GatewayTunnel(identity, socket, outbound, time);
        var replaced = directory.Add(tunnel);
        try
        {
            replaced?.End(Farewell.Replaced);
            Log("relay.ws.auth.accepted", ("ack", identity.HasAck));
            await tunnel.ServeAsync(replaced);
        }
        finally
        {
            directory.Remove(tunnel);
        }

        Log("relay.ws.closed", ("code", (await socket.Ending).Reason));

        void Log(string name, (string, object?) detail) =>
            log.Info(name, ("remoteAddress", identity.Client), ("publicKeyBase32", identity.Key),
                ("sessionRole", identity.Role), detail);
    }
}
