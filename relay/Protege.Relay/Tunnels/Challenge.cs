using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text;
using Protege.Mail.Keys;
using Protege.Mail.Timing;
using Protege.Mail.Tunnel;

namespace Protege.Relay.Tunnels;

/// <summary>
/// A text for a key to sign. It lives on one socket only, so an answer cannot be replayed on another.
/// </summary>
internal sealed class Challenge(VerifyingKey key)
{
    private readonly string _id = Guid.NewGuid().ToString();
    private readonly string _nonce = RandomNumberGenerator.GetHexString(32, lowercase: true);

    public string Key => key.Base32Text;

    private string Text => $"{ControlMessage.ChallengePrefix}{_id}:{_nonce}";

    public ControlMessage ToMessage(DateTimeOffset expiry) => new(ControlMessage.Challenge)
    {
        PublicKeyBase32 = Key,
        ChallengeId = _id,
        ChallengeText = Text,
        ExpiresAt = IsoTime.Format(expiry),
    };

    /// <summary>The code of what is wrong with an answer, or null.</summary>
    public string? Fault(ControlMessage response) =>
        response.ChallengeId != _id ? "challenge_not_found"
        : !Key.Equals(response.PublicKeyBase32, StringComparison.OrdinalIgnoreCase) ? "challenge_mismatch"
        : response.SignatureBase64 is not { } signature || !Base64.IsValid(signature) ? "invalid_signature_encoding"
        : !key.Verify(Encoding.UTF8.GetBytes(Text), Convert.FromBase64String(signature)) ? "invalid_signature"
        : null;
}
