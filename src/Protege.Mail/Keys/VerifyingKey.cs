using System.Diagnostics.CodeAnalysis;
using NSec.Cryptography;

namespace Protege.Mail.Keys;

/// <summary>An Ed25519 public key.</summary>
internal sealed class VerifyingKey(PublicKey key)
{
    /// <summary>The key as the local part of its owner's address.</summary>
    public string Base32Text { get; } = Base32.Encode(key.Export(KeyBlobFormat.RawPublicKey));

    public static bool TryFromBase32(string? text, [NotNullWhen(true)] out VerifyingKey? key)
    {
        key = Base32.TryDecode(text, out var bytes) && bytes.Length == Ed25519Pem.KeyBytes ? Import(bytes) : null;
        return key is not null;
    }

    /// <exception cref="FormatException">The text holds no Ed25519 key in SubjectPublicKeyInfo PEM.</exception>
    public static VerifyingKey FromPem(string pem) => Import(Ed25519Pem.ReadPublic(pem));

    public string ToPem() => Ed25519Pem.WritePublic(key.Export(KeyBlobFormat.RawPublicKey));

    public bool Verify(ReadOnlySpan<byte> data, ReadOnlySpan<byte> signature) =>
        SignatureAlgorithm.Ed25519.Verify(key, data, signature);

    private static VerifyingKey Import(byte[] bytes) =>
        new(PublicKey.Import(SignatureAlgorithm.Ed25519, bytes, KeyBlobFormat.RawPublicKey));
}
