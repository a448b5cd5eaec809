namespace Protege.Mail.Authentication.Dmarc;

/// <summary>What a DMARC record says of alignment, and of mail that nothing proves.</summary>
/// <param name="IsPublicSuffix">The <c>psd</c> tag: true for <c>y</c>, false for <c>n</c>, else null.</param>
/// <param name="IsInForce">It has a valid policy or asks for reports (DMARCbis section 4.10.1).</param>
internal sealed record DmarcRecord(bool StrictDkim, bool StrictSpf, bool? IsPublicSuffix, bool IsInForce)
{
    public DmarcPolicy ForDomain { get; init; }

    public DmarcPolicy ForSubdomains { get; init; }

    /// <summary>Null unless the text begins with the version tag. Other faults leave a tag at its default.</summary>
    public static DmarcRecord? Parse(string text)
    {
        var tags = TagList.Split(text).ToList();
        if (tags is not [("v" or "V", "DMARC1"), ..])
        {
            return null;
        }

        // Where a tag is repeated, the value that aligns fewer domains wins.
        return new DmarcRecord(
            Has("adkim", "s"),
            Has("aspf", "s"),
            Has("psd", "y") ? true : Has("psd", "n") ? false : null,
            Has("p", "none") || Has("p", "quarantine") || Has("p", "reject")
                || tags.Exists(tag => tag.Name is "rua" && tag.Value.Contains(':')))
        {
            ForDomain = PolicyIn("p") ?? DmarcPolicy.None,
            ForSubdomains = PolicyIn("sp") ?? PolicyIn("p") ?? DmarcPolicy.None,
        };

        // A policy under test is applied one step more mildly (DMARCbis section 4.7; RFC 7489 section 6.6.4).
        DmarcPolicy? PolicyIn(string name)
        {
            var isOnTrial = Has("t", "y") || Has("pct", "0");
            return Has(name, "reject") ? (isOnTrial ? DmarcPolicy.Quarantine : DmarcPolicy.Reject)
                : Has(name, "quarantine") ? (isOnTrial ? DmarcPolicy.None : DmarcPolicy.Quarantine)
                : Has(name, "none") ? DmarcPolicy.None
                : null;
        }

        bool Has(string name, string value) => tags.Exists(tag =>
            tag.Name.Equals(name, StringComparison.OrdinalIgnoreCase)
            && tag.Value.Equals(value, StringComparison.OrdinalIgnoreCase));
    }
}
