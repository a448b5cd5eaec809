using System.Net;
using System.Net.Sockets;
using Protege.Mail.Authentication;
using Protege.Mail.Dns;
using Protege.Mail.Smtp;
using Protege.Relay.Inbound;
using Protege.Relay.Logging;
using Protege.Relay.Outbound;
using Protege.Relay.Settings;
using Protege.Relay.Tunnels;

namespace Protege.Relay;

/// <summary>Puts the relay's parts together, starts them and stops them in order.</summary>
internal sealed class RelayServer : IAsyncDisposable
{
    private static readonly TimeSpan StopGrace = TimeSpan.FromSeconds(10);

    private readonly CancellationTokenSource tunnelsStop = new();
    private readonly CancellationTokenSource deliveriesStop;
    private readonly InboundMail inbound;
    private readonly OutboundMail outbound;
    private readonly WebServer web;
    private readonly TimeProvider time;
    private readonly Lazy<Task> stopped;
    private SmtpListener? smtp;

    private RelayServer(RelaySettings settings, RelayLog log, TimeProvider time)
    {
        this.time = time;
        stopped = new Lazy<Task>(StopAsync);
        deliveriesStop = new CancellationTokenSource(Timeout.InfiniteTimeSpan, time);
        var dns = new DnsResolver(settings.NameServers, time);
        var delivery = new MxDelivery(settings.Outbound, dns, time);
        var directory = new TunnelDirectory();
        var postmaster = new PostmasterForward(settings.Addresses.PostmasterForward, delivery, log, time);
        inbound = new InboundMail(settings, directory, new SenderChecks(dns, time), postmaster, log, time);
        outbound = new OutboundMail(settings, delivery, log, time, deliveriesStop.Token);
        var tunnels = new TunnelEndpoint(settings, directory, outbound, log, time, tunnelsStop.Token);
        web = new WebServer(settings.Endpoint, settings.Tunnels.MaxConnections, tunnels.HandleAsync, log);
    }

    public IPEndPoint WebEndpoint => web.Endpoint;

    public IPEndPoint? SmtpEndpoint => smtp?.Endpoint;

    /// <exception cref="RelayException">A port cannot be opened.</exception>
    public static async Task<RelayServer> StartAsync(
        RelaySettings settings, RelayLog log, TimeProvider time, CancellationToken cancellationToken)
    {
        var relay = new RelayServer(settings, log, time);
        var (endpoint, section) = (settings.Endpoint, "");
        try
        {
            await relay.web.StartAsync(cancellationToken);
            if (settings.Smtp is { } options)
            {
                (endpoint, section) = (options.Endpoint, "smtp.");
                relay.smtp = SmtpListener.Start(
                    options with { OnError = log.Fault, StopGrace = StopGrace }, relay.inbound, time);
            }
        }
        catch (Exception error) when (error is SocketException or IOException)
        {
            await relay.DisposeAsync();
            var cause = error.GetBaseException();
            var remedy = cause is SocketException { SocketErrorCode: SocketError.AccessDenied }
                ? "Run the relay from its systemd unit, which may open low ports"
                : "Stop what else uses the port";
            throw new RelayException(
                $"Cannot listen on {endpoint}: {cause.Message}. {remedy}, "
                    + $"or change {section}host and {section}port in {RelaySettings.FileName}.",
                error);
        }

        log.Info("relay.started", ("baseUrl", $"http://{relay.WebEndpoint}"), ("smtpEnabled", relay.smtp is not null),
            ("smtpAddress", relay.SmtpEndpoint), ("mailDomain", settings.Addresses.Domain));
        foreach (var warning in settings.Warnings)
        {
            log.Error("relay.config.warning", ("message", $"{RelaySettings.FileName}: {warning}"));
        }

        return relay;
    }

    public ValueTask DisposeAsync() => new(stopped.Value);

    // The tunnels go last, since the answers to mail under way in both directions travel through them.
    private async Task StopAsync()
    {
        deliveriesStop.CancelAfter(StopGrace);
        var delivered = outbound.DrainAsync().WaitAsync(StopGrace + TimeSpan.FromSeconds(2), time);
        await (smtp?.DisposeAsync() ?? default);
        await delivered.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await tunnelsStop.CancelAsync();
        await web.DisposeAsync();
        tunnelsStop.Dispose();
        deliveriesStop.Dispose();
    }
}
