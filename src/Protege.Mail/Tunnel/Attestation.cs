using System.Security.Cryptography;

namespace Protege.Mail.Tunnel;

/// <summary>
/// A relay's signed word on who sent a message. Worth nothing until <see cref="AttestationCheck"/> agrees.
/// </summary>
internal sealed record Attestation(string? KeyId = null, string? PayloadBase64 = null, string? SignatureBase64 = null)
{
    /// <summary>Hashes the whole stream, and leaves its position where it was.</summary>
    public static string Digest(Stream message)
    {
        var position = message.Position;
        message.Position = 0;
        var digest = Convert.ToHexStringLower(SHA256.HashData(message));
        message.Position = position;
        return digest;
    }
}
