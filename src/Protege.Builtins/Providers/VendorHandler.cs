using System.Globalization;
using System.Net;

namespace Protege.Builtins.Providers;

/// <summary>
/// Sits beneath every wire and turns a refusal into an exception there, because the SDKs' own exceptions lose the
/// headers.
/// </summary>
internal sealed class VendorHandler(VendorSettings settings) : DelegatingHandler(new SocketsHttpHandler
{
    // A redirect would carry the key to another host in any header but Authorization.
    AllowAutoRedirect = false,
    AutomaticDecompression = DecompressionMethods.GZip,
    UseCookies = false,
    UseProxy = !settings.BaseUrl.IsLoopback,
    ConnectTimeout = TimeSpan.FromSeconds(30),

    // A gateway runs for months, and must notice when a name moves to a new address.
    PooledConnectionLifetime = TimeSpan.FromMinutes(10),
    ActivityHeadersPropagator = null,
})
{
    public const int MaxAnswerBytes = 16 << 20;

    protected override async Task<HttpResponseMessage> SendAsync(
        HttpRequestMessage request, CancellationToken cancellationToken)
    {
        var response = await base.SendAsync(request, cancellationToken);
        try
        {
            await response.Content.LoadIntoBufferAsync(MaxAnswerBytes, cancellationToken);
            var body = await response.Content.ReadAsByteArrayAsync(cancellationToken);
            return VendorFailure.In((int)response.StatusCode, body, RetryAfter(response)) is { } failure
                ? throw failure
                : response;
        }
        catch
        {
            response.Dispose();
            throw;
        }
    }

    private TimeSpan? RetryAfter(HttpResponseMessage response)
    {
        if (!response.Headers.NonValidated.TryGetValues("Retry-After", out var values))
        {
            return null;
        }

        // RFC 9110 section 10.2.3 allows whole seconds or a date; some servers send fractions.
        var text = values.ToString();
        return VendorFailure.Seconds(text)
            ?? (DateTimeOffset.TryParseExact(text, "r", CultureInfo.InvariantCulture, DateTimeStyles.None, out var date)
                ? TimeSpan.FromTicks(Math.Max(0, (date - settings.Time.GetUtcNow()).Ticks))
                : null);
    }
}
