using Protege.Mail.Dns;
using Protege.Mail.Timing;

namespace Protege.Mail.Authentication;

/// <summary>Finds out by SPF, DKIM and DMARC whether a message comes from the domain in its From address.</summary>
internal sealed class SenderChecks(DnsResolver dns, TimeProvider time)
{
    /// <summary>For all of a message's look-ups together; the least that RFC 7208 section 4.6.4 allows.</summary>
    public static TimeSpan LookupTime => TimeSpan.FromSeconds(20);

    /// <summary>Bad mail gives a verdict, never an exception.</summary>
    /// <param name="origin">Null when the message did not come by SMTP, which leaves DKIM alone to go by.</param>
    /// <param name="raw">Read from its position, to which it is put back if it can seek.</param>
    public async Task<SenderVerdict> VerifyAsync(SmtpOrigin? origin, Stream raw, CancellationToken cancellation)
    {
        using var mark = new StreamMark(raw);
        if (await MessageHead.ReadAsync(raw, cancellation) is not { } head || head.FromDomain() is not { } fromDomain)
        {
            return SenderVerdict.Unknown;
        }

        using var limit = new TimeLimit(LookupTime, time, cancellation);
        return await new AuthorCheck(fromDomain, dns, limit).RunAsync(origin, head, raw, time.GetUtcNow());
    }

    /// <summary>
    /// Adds what another server's verdict leaves unsaid, by checking the signatures here: which method passed, what
    /// it covers, and the domain's policy. SPF cannot be checked again, so the server's word on that stands.
    /// </summary>
    /// <param name="mayBeRewritten">The server may have changed the message after it checked the signature.</param>
    public async Task<SenderVerdict> CompleteAsync(
        SenderVerdict vouched, Stream raw, bool mayBeRewritten, CancellationToken cancellation)
    {
        var own = await VerifyAsync(origin: null, raw, cancellation);
        using var mark = new StreamMark(raw);
        if (own.FromDomain is not { } author
            || (vouched.FromDomain ?? author) != author
            || await MessageHead.ReadAsync(raw, cancellation) is not { } head)
        {
            return own;
        }

        Hearsay hearsay = new(vouched, head, author);
        var spf = hearsay.ShowsSpfPassed ? AuthSignal.Pass : vouched.Spf;
        var signed = own.Signed ?? (mayBeRewritten ? hearsay.VouchedCoverage() : null);
        var isSettled = spf == AuthSignal.Pass || signed is not null;
        return vouched with
        {
            Spf = spf,
            Dkim = signed is null ? vouched.Dkim : AuthSignal.Pass,
            Dmarc = own.Dmarc == AuthSignal.Pass ? AuthSignal.Pass : vouched.Dmarc,
            FromDomain = author,
            LookupFailed = !isSettled && (own.LookupFailed || vouched.LookupFailed),
            Signed = signed,
            Policy = own.Policy,
        };
    }
}
