using System.Net;
using Protege.Mail.Dns;
using Protege.Mail.Smtp;

namespace Protege.Relay.Outbound;

internal sealed record Exchanger(string Host, IPAddress Address);

/// <summary>Where a domain takes its mail, in the order to try (RFC 5321 §5.1).</summary>
/// <param name="Failure">The answer when there is nowhere to try.</param>
internal sealed record MxRoute(IReadOnlyList<Exchanger> Exchangers, SmtpAnswer Failure)
{
    private const int MaxHosts = 5;
    private const int MaxAddressesPerFamily = 2;

    public static async Task<MxRoute> FindAsync(
        string domain, DnsResolver dns, bool allowPrivate, CancellationToken cancellation)
    {
        var mx = await dns.MxAsync(domain, cancellation);
        if (mx.Status != DnsStatus.Answered)
        {
            return new([], mx.Failed ? LookupFailed(domain) : new SmtpAnswer(550, $"5.1.2 {domain} does not exist"));
        }

        // RFC 7505: a null MX means that the domain takes no mail, so a retry cannot help.
        if (mx.Records.Count > 0 && mx.Records.All(record => record.IsNullMx))
        {
            return new([], new SmtpAnswer(556, $"5.1.10 {domain} does not accept mail"));
        }

        // Without MX records the domain is its own exchanger. Equal preferences share the load.
        var hosts = mx.Records.Where(record => !record.IsNullMx).Shuffle().OrderBy(record => record.Preference)
            .Select(record => record.Host).DefaultIfEmpty(domain).Distinct().Take(MaxHosts);

        // IPv4 comes first: receivers are stricter about IPv6 senders, and many hosts have no PTR record for it.
        var lookups = await Task.WhenAll(hosts.SelectMany(host => new[]
        {
            Named(host, dns.AAsync(host, cancellation)), Named(host, dns.AaaaAsync(host, cancellation)),
        }));
        var usable = lookups.SelectMany(lookup => lookup.Answer.Records
            .Where(address => allowPrivate || AddressScope.IsPublic(address))
            .Shuffle().Take(MaxAddressesPerFamily).Select(address => new Exchanger(lookup.Host, address)));
        var failure = lookups.Any(lookup => lookup.Answer.Failed) ? LookupFailed(domain)
            : lookups.Any(lookup => lookup.Answer.Records.Count > 0)
                ? new(550, $"5.4.4 The mail servers of {domain} have only private addresses")
            : mx.Records.Count > 0 ? new(451, $"4.4.4 The mail servers of {domain} have no address")
            : new SmtpAnswer(550, $"5.1.2 {domain} has no mail server");
        return new([.. usable.DistinctBy(exchanger => exchanger.Address)], failure);
    }

    private static SmtpAnswer LookupFailed(string domain) =>
        new(451, $"4.4.3 The look-up of the mail servers of {domain} failed");

    private static async Task<(string Host, DnsAnswer<IPAddress> Answer)> Named(
        string host, ValueTask<DnsAnswer<IPAddress>> lookup) =>
        (host, await lookup);
}
