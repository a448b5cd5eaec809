using System.Buffers.Text;
using Protege.Mail.Authentication;
using Protege.Mail.Keys;

namespace Protege.Mail.Tunnel;

internal static class AttestationCheck
{
    public const string Ok = "ok";

    /// <summary>The verdict is <see cref="SenderVerdict.Unknown"/> unless the reason is <see cref="Ok"/>.</summary>
    /// <param name="trustedKeys">By key id.</param>
    public static (SenderVerdict Verdict, string Reason) Verify(
        TunnelMail mail, IReadOnlyDictionary<string, VerifyingKey> trustedKeys)
    {
        if (mail.Attestation is not { } attestation)
        {
            return Unproven("missing_attestation");
        }

        if (attestation.KeyId is null || !trustedKeys.TryGetValue(attestation.KeyId, out var key))
        {
            return Unproven("missing_trusted_key");
        }

        if (Decode(attestation.PayloadBase64) is not { } signed)
        {
            return Unproven("invalid_payload");
        }

        if (Decode(attestation.SignatureBase64) is not { } signature || !key.Verify(signed, signature))
        {
            return Unproven("invalid_signature");
        }

        if (TunnelJson.Read(signed, TunnelJson.Default.AttestationPayload) is not { } payload)
        {
            return Unproven("invalid_payload");
        }

        return Describes(payload, mail) ? (VerdictOf(payload), Ok) : Unproven("context_mismatch");
    }

    private static (SenderVerdict, string) Unproven(string reason) => (SenderVerdict.Unknown, reason);

    private static byte[]? Decode(string? text) =>
        text is not null && Base64.IsValid(text) ? Convert.FromBase64String(text) : null;

    private static bool Describes(AttestationPayload payload, TunnelMail mail) =>
        (payload.StreamId, payload.MailFrom, payload.RcptTo) == (mail.StreamId, mail.MailFrom, mail.RcptTo)
        && payload.MessageSha256?.Equals(Attestation.Digest(mail.Raw), StringComparison.OrdinalIgnoreCase) != false;

    private static SenderVerdict VerdictOf(AttestationPayload payload)
    {
        // The original relay says "pass" for any domain, aligned with the From address or not.
        var fromDomain = payload.MessageSha256 is null ? null : payload.FromDomain;
        var aligned = fromDomain is not null;
        var signals = payload.Signals;
        return new SenderVerdict(
            Signal(signals.Spf, aligned),
            Signal(signals.Dkim, aligned),
            Signal(signals.Dmarc, passCounts: true),
            fromDomain,
            payload.LookupFailed == true)
        {
            SpfSender = signals.Spf == "pass" && payload.MailFrom.Length > 0 ? payload.MailFrom : null,
            Signed = aligned ? payload.Signed : null,
            Policy = aligned ? PolicyOf(payload.DmarcPolicy) : null,
        };
    }

    private static DmarcPolicy? PolicyOf(string? word) => word switch
    {
        "none" => DmarcPolicy.None,
        "quarantine" => DmarcPolicy.Quarantine,
        "reject" => DmarcPolicy.Reject,
        "unavailable" => DmarcPolicy.Unavailable,
        _ => null,
    };

    private static AuthSignal Signal(string? word, bool passCounts) =>
        word switch { "pass" when passCounts => AuthSignal.Pass, "fail" => AuthSignal.Fail, _ => AuthSignal.Unknown };
}
