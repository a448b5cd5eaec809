using System.Security.Cryptography;
using System.Text;
using Protege.Mail.Authentication.Dkim;
using Protege.Mail.Dns;

namespace Protege.Mail.Authentication;

/// <summary>Signs outgoing mail with rsa-sha256, relaxed/relaxed. Safe to share between threads.</summary>
internal sealed class DkimSigning : IDisposable
{
    // Named once more than they occur, so that adding one breaks the signature (RFC 6376 section 8.15).
    private static readonly string[] Oversigned =
    [
        "from", "sender", "reply-to", "to", "cc", "subject", "date", "message-id", "in-reply-to", "references",
        "mime-version", "content-type", "content-transfer-encoding",
    ];

    private readonly RSA _key = RSA.Create();
    private readonly Lock _signing = new();
    private readonly string _selector;
    private readonly string[] _names;

    /// <param name="privateKeyPem">An RSA key, as PKCS#1 or PKCS#8.</param>
    /// <param name="headerNames">The fields to sign; none means the usual ones. From is signed in any case.</param>
    /// <exception cref="FormatException">A setting is unusable; the message says which and why.</exception>
    public DkimSigning(
        string domain,
        string selector,
        string privateKeyPem,
        IReadOnlyList<string> headerNames,
        IReadOnlyList<string> skipFields)
    {
        Domain = DomainName.Normalize(domain) ?? throw new FormatException($"\"{domain}\" is not a domain name.");
        _selector = DomainName.Normalize(selector)
            ?? throw new FormatException($"\"{selector}\" is not a DKIM selector. Use letters, digits and hyphens.");
        var wanted = FieldNames(headerNames.Count > 0 ? headerNames : Oversigned);
        _names = [.. wanted.Except(FieldNames(skipFields)).Union(["from"])];
        try
        {
            _key.ImportFromPem(privateKeyPem);
            SignHash(new byte[SHA256.HashSizeInBytes]);
        }
        catch (Exception unusable) when (unusable is ArgumentException or CryptographicException)
        {
            throw new FormatException(
                "The DKIM key is not an unencrypted RSA private key in PEM form. Make one with: openssl genrsa 2048",
                unusable);
        }

        if (_key.KeySize < DkimKey.MinRsaBits)
        {
            throw new FormatException(
                $"The DKIM key has {_key.KeySize} bits, which receivers refuse. Make one with: openssl genrsa 2048");
        }
    }

    public string Domain { get; }

    /// <summary>Where receivers look for <see cref="RecordValue"/>.</summary>
    public string RecordName => $"{_selector}._domainkey.{Domain}";

    public string RecordValue => $"v=DKIM1; k=rsa; p={Convert.ToBase64String(_key.ExportSubjectPublicKeyInfo())}";

    /// <summary>A DKIM-Signature field, followed by the message's own bytes.</summary>
    public byte[] Sign(ReadOnlyMemory<byte> message, DateTimeOffset now)
    {
        var head = MessageHead.Parse(message);
        using var body = new BodyHash(relaxed: true);
        body.Append(head.BodyStart.Span);
        var signed = _names
            .SelectMany(name => Enumerable.Repeat(name, head.Named(name).Count() + (Oversigned.Contains(name) ? 1 : 0)))
            .ToList();
        var list = string.Join(":\r\n ", signed.Chunk(4).Select(line => string.Join(':', line)));
        var field = $"DKIM-Signature: v=1; a=rsa-sha256; c=relaxed/relaxed;\r\n d={Domain}; s={_selector};"
            + $" t={now.ToUnixTimeSeconds()};\r\n h={list};"
            + $"\r\n bh={Convert.ToBase64String(body.Finish().Hash)};\r\n b=";
        var hash = HeaderHash.Of(head.Fields, signed, new HeaderField(DkimSignature.FieldName, field), relaxed: true);
        var value = Convert.ToBase64String(SignHash(hash)).Chunk(72).Select(line => new string(line));
        return [.. Encoding.ASCII.GetBytes($"{field}{string.Join("\r\n ", value)}\r\n"), .. message.Span];
    }

    public void Dispose() => _key.Dispose();

    private byte[] SignHash(byte[] hash)
    {
        lock (_signing)
        {
            return _key.SignHash(hash, HashAlgorithmName.SHA256, RSASignaturePadding.Pkcs1);
        }
    }

    private static IEnumerable<string> FieldNames(IEnumerable<string> configured) => configured
        .Select(name => name.Trim().ToLowerInvariant())
        .Where(name => name.Length > 0)
        .Select(name => name.All(letter => letter is > ' ' and <= '~' and not (':' or ';'))
            ? name
            : throw new FormatException($"\"{name}\" is not the name of a header field."));
}
