using System.Net;
using System.Net.Sockets;
using Protege.Engine.Workspace;
using Protege.Mail.Dns;
using Protege.Toolkit;

namespace Protege.Engine.Actions.Web;

/// <summary>How a web request finds its server, and which servers it may reach.</summary>
/// <param name="dns">Null for the system's own look-up, which also knows the hosts file.</param>
/// <param name="isAllowed">Null when every address is.</param>
internal sealed class WebRoute(DnsResolver? dns, Func<IPAddress, bool>? isAllowed, TimeProvider time)
{
    private const int MaxAddresses = 4;
    private static readonly TimeSpan AttemptTime = TimeSpan.FromSeconds(3);

    /// <summary>For addresses that the model chose.</summary>
    public static WebRoute From(WorkspaceSettings settings, TimeProvider time) =>
        new(Resolver(settings, time), settings.Security.Web.AllowPrivateAddresses ? null : AddressScope.IsPublic, time);

    /// <summary>For addresses that the owner configured.</summary>
    public static WebRoute Unrestricted(WorkspaceSettings settings, TimeProvider time) =>
        new(Resolver(settings, time), null, time);

    /// <summary>Says why a request failed, in our own words only: the system's may quote the server.</summary>
    public static ToolException Explain(Exception error, Uri url) => error.GetBaseException() as ToolException ?? new(
        "network_error",
        $"{url.Host}: " + (error as HttpRequestException)?.HttpRequestError switch
        {
            HttpRequestError.SecureConnectionError => "no secure connection could be made; its certificate may be bad.",
            _ when error.GetBaseException() is SocketException socket => $"{socket.Message}.",
            _ => "its answer was cut short or could not be read.",
        });

    /// <summary>A client for one request. It follows no redirect.</summary>
    public HttpClient CreateClient(Uri url, CookieContainer cookies) => new(new SocketsHttpHandler
    {
        AllowAutoRedirect = false,
        AutomaticDecompression = DecompressionMethods.All,
        CookieContainer = cookies,
        MaxResponseDrainSize = 0,
        ConnectCallback = (context, cancellation) => ConnectAsync(context.DnsEndPoint, cancellation),

        // A proxy would look the name up and connect for us, where neither can be checked.
        UseProxy = isAllowed is null && dns is null && !url.IsLoopback,
    })
    {
        Timeout = Timeout.InfiniteTimeSpan,
        DefaultRequestHeaders = { { "User-Agent", "Mozilla/5.0 (compatible; Protege)" } },
    };

    private static DnsResolver? Resolver(WorkspaceSettings settings, TimeProvider time) =>
        settings.Gateway.Dns.Servers is { Count: > 0 } servers ? new DnsResolver(servers, time) : null;

    // The address that is checked is the one that is dialled, so a name that changes its answer gains nothing.
    private async ValueTask<Stream> ConnectAsync(DnsEndPoint server, CancellationToken cancellation)
    {
        var found = await LookUpAsync(server.Host, cancellation);
        var addresses = found.Where(isAllowed ?? (_ => true)).OrderBy(address => address.AddressFamily)
            .Take(MaxAddresses).ToList();
        if (addresses.Count == 0)
        {
            throw found.Length == 0
                ? new ToolException("host_not_found", $"No address was found for {server.Host}.")
                : new ToolException(
                    "private_address",
                    $"{server.Host} is not a public address, and \"web.allow_private_addresses\" is false in " +
                    $"{WorkspacePaths.SecurityFile}.");
        }

        foreach (var address in addresses.SkipLast(1))
        {
            using var patience = new CancellationTokenSource(AttemptTime, time);
            using var attempt = CancellationTokenSource.CreateLinkedTokenSource(cancellation, patience.Token);
            try
            {
                return await DialAsync(address, server.Port, attempt.Token);
            }
            catch (Exception error) when (error is SocketException or OperationCanceledException)
            {
                cancellation.ThrowIfCancellationRequested();
            }
        }

        return await DialAsync(addresses[^1], server.Port, cancellation);
    }

    private async Task<IPAddress[]> LookUpAsync(string host, CancellationToken cancellation)
    {
        if (IPAddress.TryParse(host, out var literal))
        {
            return [AddressScope.Unmap(literal)];
        }

        // RFC 6761, 6.3: no name server is asked about these.
        if ($".{host.TrimEnd('.')}".EndsWith(".localhost", StringComparison.OrdinalIgnoreCase))
        {
            return [IPAddress.Loopback, IPAddress.IPv6Loopback];
        }

        if (dns is not null)
        {
            var answers = await Task.WhenAll(
                dns.AAsync(host, cancellation).AsTask(), dns.AaaaAsync(host, cancellation).AsTask());
            return [.. answers.SelectMany(answer => answer.Records)];
        }

        try
        {
            return await Dns.GetHostAddressesAsync(host, cancellation);
        }
        catch (Exception error) when (error is SocketException or ArgumentException)
        {
            return [];
        }
    }

    private static async Task<Stream> DialAsync(IPAddress address, int port, CancellationToken cancellation)
    {
        var socket = new Socket(address.AddressFamily, SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        try
        {
            await socket.ConnectAsync(address, port, cancellation);
            return new NetworkStream(socket, ownsSocket: true);
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }
}
