using System.Formats.Asn1;
using System.Security.Cryptography;

namespace Protege.Mail.Keys;

/// <summary>The PEM forms of an Ed25519 key (RFC 8410), read as leniently as OpenSSL reads them.</summary>
internal static class Ed25519Pem
{
    public const int KeyBytes = 32;

    private const string Algorithm = "1.3.101.112";
    private const string PrivateLabel = "PRIVATE KEY";
    private const string PublicLabel = "PUBLIC KEY";

    public static string WritePrivate(ReadOnlySpan<byte> seed) =>
        Write(PrivateLabel, [.. Convert.FromHexString("302e020100300506032b657004220420"), .. seed]);

    public static string WritePublic(ReadOnlySpan<byte> key) =>
        Write(PublicLabel, [.. Convert.FromHexString("302a300506032b6570032100"), .. key]);

    // RFC 8410 §7: attributes and the public key may follow the seed.
    public static byte[] ReadPrivate(string pem) => Read(pem, PrivateLabel, fields =>
    {
        fields.ReadInteger();
        RequireEd25519(fields);
        return new AsnReader(fields.ReadOctetString(), AsnEncodingRules.BER).ReadOctetString();
    });

    public static byte[] ReadPublic(string pem) => Read(pem, PublicLabel, fields =>
    {
        RequireEd25519(fields);
        return fields.ReadBitString(out _);
    });

    private static string Write(string label, byte[] der) => PemEncoding.WriteString(label, der) + "\n";

    private static byte[] Read(string pem, string label, Func<AsnReader, byte[]> readKey)
    {
        var text = pem.TrimStart('\uFEFF');
        if (!PemEncoding.TryFind(text, out var found) || text[found.Label] != label)
        {
            throw new FormatException($"Expected an Ed25519 key in a \"-----BEGIN {label}-----\" block.");
        }

        try
        {
            var der = Convert.FromBase64String(text[found.Base64Data]);
            var key = readKey(new AsnReader(der, AsnEncodingRules.BER).ReadSequence());
            return key.Length == KeyBytes
                ? key
                : throw new FormatException($"An Ed25519 key has {KeyBytes} bytes, and this one has {key.Length}.");
        }
        catch (AsnContentException error)
        {
            throw new FormatException($"The {label} block is damaged.", error);
        }
    }

    private static void RequireEd25519(AsnReader fields)
    {
        if (fields.ReadSequence().ReadObjectIdentifier() != Algorithm)
        {
            throw new FormatException("The key is not an Ed25519 key.");
        }
    }
}
