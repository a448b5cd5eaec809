using System.Net;
using System.Net.Sockets;
using Protege.Mail.Dns;

namespace Protege.Mail.Authentication.Spf;

/// <summary>One run of RFC 7208's check_host(). Explanations are never fetched, since nothing shows them.</summary>
internal sealed class SpfEvaluation(DnsResolver dns, SmtpOrigin origin, CancellationToken cancellation)
{
    // Section 4.6.4.
    private const int MaxLookups = 10, MaxVoidLookups = 2, MaxHosts = 10;

    private readonly IPAddress _client = AddressScope.Unmap(origin.Client);
    private readonly string? _senderDomain = DomainName.OfAddress(origin.Sender);
    private int _lookups;
    private int _voidLookups;
    private List<string>? _clientNames;

    private enum Outcome
    {
        NoMatch,
        Match,
        TempError,
        PermError,
    }

    private bool IsIPv4 => _client.AddressFamily == AddressFamily.InterNetwork;

    public async ValueTask<SpfResult> RunAsync() =>
        _senderDomain is null ? SpfResult.None : await CheckHostAsync(_senderDomain);

    private async ValueTask<SpfResult> CheckHostAsync(string domain)
    {
        if (!domain.Contains('.'))
        {
            return SpfResult.None;
        }

        var answer = await dns.TxtAsync(domain, cancellation);
        return answer.Records.Where(SpfRecord.IsSpf).ToList() switch
        {
            [] => answer.Failed ? SpfResult.TempError : SpfResult.None,
            [var text] when SpfRecord.Parse(text) is { } record => await EvaluateAsync(record, domain),
            _ => SpfResult.PermError,
        };
    }

    private async ValueTask<SpfResult> EvaluateAsync(SpfRecord record, string domain)
    {
        foreach (var mechanism in record.Mechanisms)
        {
            switch (await MatchAsync(mechanism, domain))
            {
                case Outcome.Match:
                    return mechanism.Qualifier;
                case Outcome.TempError:
                    return SpfResult.TempError;
                case Outcome.PermError:
                    return SpfResult.PermError;
            }
        }

        if (record.Redirect is null)
        {
            return SpfResult.Neutral;
        }

        var result = ++_lookups > MaxLookups
            ? SpfResult.PermError
            : await CheckHostAsync(await ExpandAsync(record.Redirect, domain));
        return result == SpfResult.None ? SpfResult.PermError : result;
    }

    private async ValueTask<Outcome> MatchAsync(SpfMechanism mechanism, string domain)
    {
        if (mechanism.Name is "all" or "ip4" or "ip6")
        {
            return MatchIf(mechanism.Network is null || mechanism.Covers(mechanism.Network, _client));
        }

        if (++_lookups > MaxLookups)
        {
            return Outcome.PermError;
        }

        var target = mechanism.Target is null ? domain : await ExpandAsync(mechanism.Target, domain);
        switch (mechanism.Name)
        {
            case "include":
                return await CheckHostAsync(target) switch
                {
                    SpfResult.Pass => Outcome.Match,
                    SpfResult.TempError => Outcome.TempError,
                    SpfResult.PermError or SpfResult.None => Outcome.PermError,
                    _ => Outcome.NoMatch,
                };
            case "a":
                var addresses = await AddressesAsync(target);
                return WhenEmpty(addresses) ?? MatchIf(addresses.Records.Any(each => mechanism.Covers(each, _client)));
            case "mx":
                var hosts = await dns.MxAsync(target, cancellation);
                return WhenEmpty(hosts) ?? await MatchHostsAsync(mechanism, hosts.Records);
            case "ptr":
                // Section 5.5: a failed PTR look-up is no match rather than an error.
                var names = await dns.PtrAsync(_client, cancellation);
                return names.Failed ? Outcome.NoMatch
                    : WhenEmpty(names)
                        ?? MatchIf((await ClientNamesAsync()).Exists(name => DomainName.IsAtOrBelow(name, target)));
            default:
                return WhenEmpty(await dns.AAsync(target, cancellation)) ?? Outcome.Match;
        }
    }

    private async ValueTask<Outcome> MatchHostsAsync(SpfMechanism mechanism, IReadOnlyList<MailExchanger> hosts)
    {
        if (hosts.Count > MaxHosts)
        {
            return Outcome.PermError;
        }

        var otherwise = Outcome.NoMatch;
        foreach (var host in hosts)
        {
            var addresses = await AddressesAsync(host.Host);
            if (addresses.Records.Any(each => mechanism.Covers(each, _client)))
            {
                return Outcome.Match;
            }

            otherwise = addresses.Failed ? Outcome.TempError : otherwise;
        }

        return otherwise;
    }

    private Outcome? WhenEmpty<T>(DnsAnswer<T> answer) =>
        answer.Failed ? Outcome.TempError
        : answer.Records.Count > 0 ? null
        : ++_voidLookups > MaxVoidLookups ? Outcome.PermError
        : Outcome.NoMatch;

    private static Outcome MatchIf(bool matches) => matches ? Outcome.Match : Outcome.NoMatch;

    private ValueTask<DnsAnswer<IPAddress>> AddressesAsync(string name) =>
        IsIPv4 ? dns.AAsync(name, cancellation) : dns.AaaaAsync(name, cancellation);

    /// <summary>The client's PTR names that lead back to it.</summary>
    private async ValueTask<List<string>> ClientNamesAsync()
    {
        if (_clientNames is null)
        {
            _clientNames = [];
            foreach (var name in (await dns.PtrAsync(_client, cancellation)).Records.Take(MaxHosts))
            {
                if ((await AddressesAsync(name)).Records.Contains(_client))
                {
                    _clientNames.Add(name);
                }
            }
        }

        return _clientNames;
    }

    private async ValueTask<string> ExpandAsync(string spec, string domain)
    {
        var names = spec.Contains("%{p", StringComparison.OrdinalIgnoreCase) ? await ClientNamesAsync() : [];
        var localPart = origin.Sender.LastIndexOf('@') is > 0 and var at ? origin.Sender[..at] : "postmaster";
        return SpfMacros.ExpandDomain(spec, letter => letter switch
        {
            's' => $"{localPart}@{_senderDomain}",
            'l' => localPart,
            'o' => _senderDomain ?? "",
            'd' => domain,
            'h' => origin.Helo,
            'v' => IsIPv4 ? "in-addr" : "ip6",
            'i' => IsIPv4
                ? _client.ToString()
                : string.Join('.', Convert.ToHexStringLower(_client.GetAddressBytes()).ToCharArray()),
            _ => names.Where(name => DomainName.IsAtOrBelow(name, domain)).MinBy(name => name.Length)
                ?? names.FirstOrDefault("unknown"),
        });
    }
}
