using System.Text;
using Protege.Mail.Authentication;
using Protege.Mail.Keys;
using Protege.Mail.Tunnel;

namespace Protege.Mail.Tests.Tunnel;

public sealed class AttestationTests
{
    private static readonly SenderVerdict Passed =
        new(AuthSignal.Pass, AuthSignal.Fail, AuthSignal.Unknown, "example.com", LookupFailed: true)
        {
            SpfSender = "alice@example.com",
            Policy = DmarcPolicy.Quarantine,
        };

    private readonly SigningKey _key = SigningKey.Generate();

    [Fact]
    public void A_signed_verdict_comes_through_whole_and_the_stream_stays_where_it_was()
    {
        var mail = Attested();

        Assert.Equal((Passed, "ok"), Verify(mail));
        Assert.Equal(0, mail.Raw.Position);
    }

    [Fact]
    public void Every_change_to_the_mail_or_its_attestation_has_its_reason()
    {
        var mail = Attested();
        var attestation = Assert.IsType<Attestation>(mail.Attestation);
        (TunnelMail Mail, string Reason)[] changes =
        [
            (mail with { Attestation = null }, "missing_attestation"),
            (mail with { Attestation = new Attestation() }, "missing_trusted_key"),
            (mail with { Attestation = attestation with { KeyId = "other" } }, "missing_trusted_key"),
            (mail with { Attestation = attestation with { PayloadBase64 = "%" } }, "invalid_payload"),
            (mail with { Attestation = attestation with { PayloadBase64 = "e30=" } }, "invalid_signature"),
            (mail with { Attestation = attestation with { SignatureBase64 = "%" } }, "invalid_signature"),
            (mail with { Attestation = Signed("{}") }, "invalid_payload"),
            (mail with { StreamId = "s2" }, "context_mismatch"),
            (mail with { MailFrom = "" }, "context_mismatch"),
            (mail with { RcptTo = "other@localhost" }, "context_mismatch"),
            (mail with { Raw = new MemoryStream("From: boss"u8.ToArray()) }, "context_mismatch"),
        ];

        Assert.All(changes, change => Assert.Equal((SenderVerdict.Unknown, change.Reason), Verify(change.Mail)));
    }

    [Theory]
    [InlineData("pass", true)]
    [InlineData("fail", false)]
    [InlineData("unknown", false)]
    public void From_the_original_relay_only_dmarc_counts(string dmarc, bool authenticated)
    {
        var attestation = Signed($$$"""
            {"streamId":"s1","mailFrom":"alice@example.com","rcptTo":"agent@localhost","issuedAt":"2026-01-01T00:00:00.000Z",
             "signals":{"spf":"pass","dkim":"pass","dmarc":"{{{dmarc}}}"}}
            """);

        var (verdict, reason) = Verify(Attested() with { Attestation = attestation });

        Assert.Equal(("ok", authenticated, null), (reason, verdict.IsAuthenticated, verdict.FromDomain));
    }

    private TunnelMail Attested()
    {
        var raw = new MemoryStream("From: alice"u8.ToArray());
        var attestation = new AttestationSigner("primary", _key, TimeProvider.System)
            .Sign("s1", "alice@example.com", "agent@localhost", Attestation.Digest(raw), Passed);
        return new TunnelMail("s1", "alice@example.com", "agent@localhost", attestation, raw);
    }

    private Attestation Signed(string payload)
    {
        var bytes = Encoding.UTF8.GetBytes(payload);
        return new Attestation("primary", Convert.ToBase64String(bytes), Convert.ToBase64String(_key.Sign(bytes)));
    }

    private (SenderVerdict Verdict, string Reason) Verify(TunnelMail mail) =>
        AttestationCheck.Verify(mail, new Dictionary<string, VerifyingKey> { ["primary"] = _key.VerifyingKey });
}
