using System.Net;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting.Server;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Transport.Sockets;
using Microsoft.AspNetCore.WebSockets;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Options;
using Protege.Mail.Tunnel;
using Protege.Relay.Logging;

namespace Protege.Relay.Tunnels;

/// <summary>
/// Kestrel without the generic host, whose settings, signal handling and services the relay has no use for.
/// </summary>
internal sealed class WebServer : IHttpApplication<HttpContext>, IAsyncDisposable
{
    private const int BufferBytesPerSocket = 128 * 1024;
    private static readonly TimeSpan StopTimeout = TimeSpan.FromSeconds(2);

    private readonly KestrelServer _kestrel;
    private readonly WebSocketMiddleware _webSockets;
    private readonly RelayLog _log;
    private ListenOptions? _listening;

    public WebServer(IPEndPoint endpoint, int maxConnections, RequestDelegate handler, RelayLog log)
    {
        _log = log;
        var options = new KestrelServerOptions { AddServerHeader = false };
        options.Limits.MaxConcurrentConnections = maxConnections + 100L;
        options.Limits.MaxRequestBodySize = 0;
        options.Limits.KeepAliveTimeout = options.Limits.RequestHeadersTimeout = TimeSpan.FromSeconds(15);
        options.Listen(endpoint, listen => (_listening = listen).Protocols = HttpProtocols.Http1);
        var silent = NullLoggerFactory.Instance;
        var transport =
            Options.Create(new SocketTransportOptions { MaxReadBufferSize = BufferBytesPerSocket, Backlog = 4096 });
        _kestrel = new KestrelServer(Options.Create(options), new SocketTransportFactory(transport, silent), silent);
        _webSockets = new WebSocketMiddleware(handler, Options.Create(new WebSocketOptions()), silent);
    }

    public IPEndPoint Endpoint =>
        _listening?.IPEndPoint ?? throw new InvalidOperationException("The server has no address.");

    public Task StartAsync(CancellationToken cancellation) => _kestrel.StartAsync(this, cancellation);

    public HttpContext CreateContext(IFeatureCollection contextFeatures) => new DefaultHttpContext(contextFeatures);

    public Task ProcessRequestAsync(HttpContext context) => _webSockets.Invoke(context);

    public void DisposeContext(HttpContext context, Exception? exception)
    {
        if (exception is not null && !TunnelWriter.IsLostLink(exception))
        {
            _log.Fault(exception);
        }
    }

    public async ValueTask DisposeAsync()
    {
        using var limit = new CancellationTokenSource(StopTimeout);
        await _kestrel.StopAsync(limit.Token);
        _kestrel.Dispose();
    }
}
