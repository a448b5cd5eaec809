using System.Globalization;
using System.Security.Cryptography;
using Protege.Mail.Dns;

namespace Protege.Mail.Authentication.Dkim;

/// <summary>A well-formed DKIM-Signature field (RFC 6376 section 3.5).</summary>
internal sealed class DkimSignature
{
    public const string FieldName = "dkim-signature";

    private const int IdBytes = 16;

    public required HeaderField Field { get; init; }

    public required string Algorithm { get; init; }

    public required string Domain { get; init; }

    public required string Selector { get; init; }

    /// <summary>The domain of <c>i=</c>: the signing domain or one below it.</summary>
    public required string IdentityDomain { get; init; }

    public required string[] SignedNames { get; init; }

    public required bool RelaxedHeader { get; init; }

    public required bool RelaxedBody { get; init; }

    public required byte[] BodyHash { get; init; }

    public required byte[] Value { get; init; }

    public required long? BodyLength { get; init; }

    /// <summary>In Unix seconds.</summary>
    public required long? Expires { get; init; }

    public static DkimSignature? Parse(HeaderField field)
    {
        if (TagList.Parse(field.Value) is not { } tags
            || tags.GetValueOrDefault("v") != "1"
            || !tags.TryGetValue("a", out var algorithm)
            || DomainName.Normalize(tags.GetValueOrDefault("d")) is not { } domain
            || DomainName.Normalize(tags.GetValueOrDefault("s")) is not { } selector
            || DomainName.OfAddress(tags.GetValueOrDefault("i", domain)) is not { } identity
            || !DomainName.IsAtOrBelow(identity, domain)
            || TagList.Items(tags.GetValueOrDefault("h", "")) is var names && names.Contains("")
            || TagList.Base64(tags.GetValueOrDefault("bh")) is not { } bodyHash
            || TagList.Base64(tags.GetValueOrDefault("b")) is not { } value
            || !TagList.Items(tags.GetValueOrDefault("q", "dns/txt")).Contains("dns/txt")
            || !TryNumber(tags, "l", out var bodyLength)
            || !TryNumber(tags, "x", out var expires))
        {
            return null;
        }

        var forms = tags.GetValueOrDefault("c", "simple").ToLowerInvariant().Split('/');
        return forms.Length > 2 || forms.Any(form => form is not ("simple" or "relaxed")) ? null : new DkimSignature
        {
            Field = field,
            Algorithm = algorithm.ToLowerInvariant(),
            Domain = domain,
            Selector = selector,
            IdentityDomain = identity,
            SignedNames = names,
            RelaxedHeader = forms[0] == "relaxed",
            RelaxedBody = forms is [_, "relaxed"],
            BodyHash = bodyHash,
            Value = value,
            BodyLength = bodyLength,
            Expires = expires,
        };
    }

    /// <summary>The first few well-formed signatures whose domain could be aligned with the author's.</summary>
    public static List<DkimSignature> Near(string author, MessageHead head) =>
    [
        .. head.Named(FieldName)
            .Select(Parse)
            .OfType<DkimSignature>()
            .Where(signature => AuthorCheck.MayAlign(signature.Domain, author))
            .Take(AuthorCheck.MaxSignatures),
    ];

    /// <summary>The hash of the header fields that it signs.</summary>
    public byte[] HashOf(MessageHead head) =>
        HeaderHash.Of(
            head.Fields.Where(each => !ReferenceEquals(each, Field)), SignedNames, WithoutValue(), RelaxedHeader);

    /// <summary>
    /// One id for what is signed, which no other spelling of the value changes, and one for the value, which stays
    /// when the signed fields are altered.
    /// </summary>
    public string[] Ids(MessageHead head) =>
        Array.ConvertAll([HashOf(head), SHA256.HashData(Value)], hash => Convert.ToHexStringLower(hash, 0, IdBytes));

    /// <summary>The field as its signer hashed it, before the value of <c>b=</c> was known.</summary>
    public HeaderField WithoutValue()
    {
        var parts = Field.Value.Split(';').Select(part =>
            part.IndexOf('=') is > 0 and var sign && part.AsSpan(0, sign).Trim() is "b" ? part[..(sign + 1)] : part);
        return Field with { Raw = Field.Raw[..(Field.Raw.IndexOf(':') + 1)] + string.Join(';', parts) };
    }

    private static bool TryNumber(Dictionary<string, string> tags, string name, out long? number)
    {
        var text = tags.GetValueOrDefault(name);
        number = long.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var read) ? read : null;
        return number is not null || text is null;
    }
}
