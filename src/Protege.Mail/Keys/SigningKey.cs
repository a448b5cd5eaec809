using System.Security.Cryptography;
using NSec.Cryptography;

namespace Protege.Mail.Keys;

/// <summary>An Ed25519 private key: a persona's passport, or the key behind a relay's attestations.</summary>
internal sealed class SigningKey
{
    private readonly byte[] _seed;
    private readonly Key _key;

    private SigningKey(byte[] seed)
    {
        _seed = seed;
        _key = Key.Import(SignatureAlgorithm.Ed25519, seed, KeyBlobFormat.RawPrivateKey);
        VerifyingKey = new VerifyingKey(_key.PublicKey);
    }

    public VerifyingKey VerifyingKey { get; }

    public string PublicKeyBase32 => VerifyingKey.Base32Text;

    public string PublicKeyPem => VerifyingKey.ToPem();

    public static SigningKey Generate() => new(RandomNumberGenerator.GetBytes(Ed25519Pem.KeyBytes));

    /// <exception cref="FormatException">The text holds no Ed25519 key in PKCS#8 PEM.</exception>
    public static SigningKey FromPem(string pem) => new(Ed25519Pem.ReadPrivate(pem));

    public string ToPem() => Ed25519Pem.WritePrivate(_seed);

    public byte[] Sign(ReadOnlySpan<byte> data) => SignatureAlgorithm.Ed25519.Sign(_key, data);
}
