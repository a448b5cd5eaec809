using System.Text.Json;
using Protege.Mail.Authentication;
using Protege.Mail.Keys;
using Protege.Mail.Timing;

namespace Protege.Mail.Tunnel;

internal sealed class AttestationSigner(string keyId, SigningKey key, TimeProvider time)
{
    /// <param name="digest">From <see cref="Attestation.Digest"/>.</param>
    public Attestation Sign(string streamId, string mailFrom, string rcptTo, string digest, SenderVerdict verdict)
    {
        var signals = new AttestedSignals(verdict.Spf.Word(), verdict.Dkim.Word(), verdict.Dmarc.Word());
        var payload = JsonSerializer.SerializeToUtf8Bytes(
            new AttestationPayload(streamId, mailFrom, rcptTo, signals)
            {
                IssuedAt = IsoTime.Format(time.GetUtcNow()),
                MessageSha256 = digest,
                FromDomain = verdict.FromDomain,
                LookupFailed = verdict.LookupFailed ? true : null,
                DmarcPolicy = verdict.Policy?.ToString().ToLowerInvariant(),
                Signed = verdict.Signed,
            },
            TunnelJson.Default.AttestationPayload);
        return new Attestation(keyId, Convert.ToBase64String(payload), Convert.ToBase64String(key.Sign(payload)));
    }
}
