using Protege.Mail.Dns;

namespace Protege.Mail.Authentication.Dmarc;

/// <summary>What the DNS tree walk of DMARCbis (section 4.10) finds at and above a domain.</summary>
/// <param name="Policy">The domain's own record, else its organisation's, else its public suffix's.</param>
/// <param name="Organisation">The organisational domain; null when a look-up failed on the way to it.</param>
internal sealed record TreeWalk(DmarcRecord? Policy, string? Organisation)
{
    /// <summary>From a longer name the walk jumps to its ancestor of this many labels.</summary>
    private const int MaxAncestorLabels = 7;

    /// <summary>What is asked for unproved mail from the domain.</summary>
    public DmarcPolicy Request { get; private init; } = DmarcPolicy.Unavailable;

    public static async ValueTask<TreeWalk> FromAsync(string domain, DnsResolver dns, CancellationToken cancellation)
    {
        var found = new List<(string Name, DmarcRecord Record)>();
        var (organisation, labels) = (domain, DomainName.CountLabels(domain));

        // The top-level domain is left out. A record there could only widen alignment, and one at uk would make a
        // single organisation of everyone under co.uk.
        for (; labels > 1; labels = Math.Min(labels - 1, MaxAncestorLabels))
        {
            var name = DomainName.LastLabels(domain, labels);
            var answer = await dns.TxtAsync($"_dmarc.{name}", cancellation);
            if (answer.Failed)
            {
                var own = InForce(RecordAt(domain));
                return new TreeWalk(own, null) { Request = own?.ForDomain ?? DmarcPolicy.Unavailable };
            }

            if (answer.Records.Select(DmarcRecord.Parse).OfType<DmarcRecord>().ToList() is not [var record])
            {
                continue;
            }

            found.Add((name, record));
            organisation = record.IsPublicSuffix == true ? DomainName.LastLabels(domain, labels + 1) : name;
            if (record.IsPublicSuffix is not null)
            {
                break;
            }
        }

        var policy = RecordAt(domain) ?? RecordAt(organisation) ?? found.LastOrDefault().Record;
        return new TreeWalk(InForce(policy), organisation)
        {
            Request = RecordAt(domain)?.ForDomain ?? policy?.ForSubdomains ?? DmarcPolicy.None,
        };

        DmarcRecord? RecordAt(string name) => found.Find(each => each.Name == name).Record;
    }

    private static DmarcRecord? InForce(DmarcRecord? record) => record is { IsInForce: true } ? record : null;
}
