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
        // RFC 8301 section 3.1 retires rsa-sha1.
        if (signature.Algorithm is not ("rsa-sha256" or "ed25519-sha256")
            || signature.Expires < now.ToUnixTimeSeconds() - ClockSkewSeconds
            || !signature.SignedNames.Contains("from")
            || HasUnsignedTwin(signature))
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
        var others = head.Fields.Where(each => !ReferenceEquals(each, signature.Field));
        var hash = HeaderHash.Of(others, signature.SignedNames, signature.WithoutValue(), signature.RelaxedHeader);
        return answer.Records
            .Select(record => DkimKey.Parse(record, signature))
            .OfType<DkimKey>()
            .Take(MaxKeyRecords)
            .Select(key => key.Verify(hash, signature.Value))
            .DefaultIfEmpty(answer.Failed ? DkimResult.TempError : DkimResult.PermError)
            .Min();
    }

    // Section 8.15: a second Subject put above the signed one leaves the signature whole, and is the one that is read.
    private bool HasUnsignedTwin(DkimSignature signature) => SingleFields.Any(name =>
        signature.SignedNames.Count(signed => signed == name) is > 0 and var times && head.Named(name).Count() > times);
}
