using Protege.Mail.Dns;

namespace Protege.Mail.Authentication.Dkim;

internal enum DkimResult
{
    Pass,
    Fail,

    /// <summary>The key could not be looked up.</summary>
    TempError,

    /// <summary>There is no usable key, or the signature is of a kind that proves too little.</summary>
    PermError,
}

/// <summary>Checks the signatures of one message (RFC 6376 section 6.1).</summary>
internal sealed class DkimVerifier(DnsResolver dns, DateTimeOffset now, MessageHead head, BodyDigests body)
{
    private const int MaxKeyRecords = 3;
    private const int ClockSkewSeconds = 300;

    private static readonly string[] SingleFields =
    [
        "from", "sender", "reply-to", "to", "cc", "subject", "date", "message-id", "in-reply-to", "references",
        "content-type", "content-transfer-encoding",
    ];

    public async Task<DkimResult> VerifyAsync(DkimSignature signature, CancellationToken cancellation)
    {
        if (ProvesTooLittle(signature, head) || signature.Expires < now.ToUnixTimeSeconds() - ClockSkewSeconds)
        {
            return DkimResult.PermError;
        }

        // The hash is of the whole body, so a signature whose l= leaves some of it out cannot match (section 8.2).
        var digest = signature.RelaxedBody ? body.Relaxed : body.Simple;
        if (digest is null
            || !digest.Hash.AsSpan().SequenceEqual(signature.BodyHash)
            || (signature.BodyLength ?? digest.Length) != digest.Length)
        {
            return DkimResult.Fail;
        }

        var answer = await dns.TxtAsync($"{signature.Selector}._domainkey.{signature.Domain}", cancellation);
        var hash = signature.HashOf(head);
        return answer.Records
            .Select(record => DkimKey.Parse(record, signature))
            .OfType<DkimKey>()
            .Take(MaxKeyRecords)
            .Select(key => key.Verify(hash, signature.Value))
            .DefaultIfEmpty(answer.Failed ? DkimResult.TempError : DkimResult.PermError)
            .Min();
    }

    /// <summary>
    /// True for a signature that would not count even if it verified. RFC 8301 section 3.1 retires rsa-sha1.
    /// </summary>
    public static bool ProvesTooLittle(DkimSignature signature, MessageHead head) =>
        signature.Algorithm is not ("rsa-sha256" or "ed25519-sha256")
        || !signature.SignedNames.Contains("from")
        || HasUnsignedTwin(signature, head);

    // Section 8.15: a second Subject put above the signed one leaves the signature whole, and is the one that is read.
    private static bool HasUnsignedTwin(DkimSignature signature, MessageHead head) => SingleFields.Any(name =>
        signature.SignedNames.Count(signed => signed == name) is > 0 and var times && head.Named(name).Count() > times);
}
