namespace Protege.Mail.Authentication.Dmarc;

/// <summary>What a DMARC record says of alignment. Its policy is not read: the operator's settings decide refusals.</summary>
/// <param name="IsPublicSuffix">The <c>psd</c> tag: true for <c>y</c>, false for <c>n</c>, else null.</param>
internal sealed record DmarcRecord(bool StrictDkim, bool StrictSpf, bool? IsPublicSuffix)
{
    /// <summary>Null unless the text begins with the version tag. Any other fault only leaves a tag at its default.</summary>
    public static DmarcRecord? Parse(string text)
    {
        var tags = TagList.Split(text).ToList();
        if (tags is not [("v" or "V", "DMARC1"), ..])
        {
            return null;
        }

        // Where a tag is repeated, the value that aligns fewer domains wins.
        return new DmarcRecord(Has("adkim", "s"), Has("aspf", "s"), Has("psd", "y") ? true : Has("psd", "n") ? false : null);

        bool Has(string name, string value) => tags.Exists(tag =>
            tag.Name.Equals(name, StringComparison.OrdinalIgnoreCase) && tag.Value.Equals(value, StringComparison.OrdinalIgnoreCase));
    }
}
