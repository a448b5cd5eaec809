using System.Formats.Asn1;
using System.Security.Cryptography;
using NSec.Cryptography;

namespace Protege.Mail.Authentication.Dkim;

/// <summary>A public key from a <c>_domainkey</c> record (RFC 6376 section 3.6.1).</summary>
internal sealed class DkimKey(bool isRsa, byte[] data)
{
    /// <summary>RFC 8301 section 3.2.</summary>
    public const int MinRsaBits = 1024;
    private const int MaxRsaBits = 8192;

    /// <summary>Null when the record is malformed, revoked, or not meant for this signature.</summary>
    public static DkimKey? Parse(string record, DkimSignature signature)
    {
        if (TagList.Parse(record) is not { } tags || TagList.Base64(tags.GetValueOrDefault("p")) is not [_, ..] data)
        {
            return null;
        }

        var type = tags.GetValueOrDefault("k", "rsa").ToLowerInvariant();
        var flags = TagList.Items(tags.GetValueOrDefault("t", ""));
        var fits = tags.GetValueOrDefault("v", "DKIM1") == "DKIM1"
            && signature.Algorithm == $"{type}-sha256"
            && TagList.Items(tags.GetValueOrDefault("h", "sha256")).Contains("sha256")
            && TagList.Items(tags.GetValueOrDefault("s", "*")).Any(service => service is "*" or "email")
            && (!flags.Contains("s") || signature.IdentityDomain == signature.Domain);

        // The flag y marks a key under test, whose mail must be treated as unsigned.
        return fits && !flags.Contains("y") ? new DkimKey(type == "rsa", data) : null;
    }

    public DkimResult Verify(byte[] hash, byte[] signature) =>
        isRsa ? VerifyRsa(hash, signature) : VerifyEd25519(hash, signature);

    private DkimResult VerifyRsa(byte[] hash, byte[] signature)
    {
        try
        {
            // The RFC's text asks for a bare RSAPublicKey and its example shows a SubjectPublicKeyInfo.
            // Both are in use.
            using var rsa = RSA.Create();
            if (new AsnReader(data, AsnEncodingRules.BER).ReadSequence().PeekTag() == Asn1Tag.Integer)
            {
                rsa.ImportRSAPublicKey(data, out _);
            }
            else
            {
                rsa.ImportSubjectPublicKeyInfo(data, out _);
            }

            return rsa.KeySize is < MinRsaBits or > MaxRsaBits ? DkimResult.PermError
                : rsa.VerifyHash(hash, signature, HashAlgorithmName.SHA256, RSASignaturePadding.Pkcs1) ? DkimResult.Pass
                : DkimResult.Fail;
        }
        catch (Exception malformed) when (malformed is CryptographicException or AsnContentException)
        {
            return DkimResult.PermError;
        }
    }

    // RFC 8463 section 3: pure Ed25519 over the SHA-256 hash.
    private DkimResult VerifyEd25519(byte[] hash, byte[] signature) =>
        !PublicKey.TryImport(SignatureAlgorithm.Ed25519, data, KeyBlobFormat.RawPublicKey, out var key) || key is null
            ? DkimResult.PermError
            : SignatureAlgorithm.Ed25519.Verify(key, hash, signature) ? DkimResult.Pass : DkimResult.Fail;
}
