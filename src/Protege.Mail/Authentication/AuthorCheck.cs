using Protege.Mail.Authentication.Dkim;
using Protege.Mail.Authentication.Dmarc;
using Protege.Mail.Authentication.Spf;
using Protege.Mail.Dns;
using Protege.Mail.Timing;

namespace Protege.Mail.Authentication;

/// <summary>
/// Judges one message's From domain. An identity that is not aligned with it says nothing about the author, so it is
/// not checked at all: a stranger's name servers can then neither delay the verdict nor make it temporary.
/// </summary>
internal sealed class AuthorCheck(string fromDomain, DnsResolver dns, TimeLimit limit)
{
    public const int MaxSignatures = 8;

    private static readonly TreeWalk Unfinished = new(null, null);

    private volatile bool _lookupFailed;

    public async Task<SenderVerdict> RunAsync(SmtpOrigin? origin, MessageHead head, Stream rest, DateTimeOffset now)
    {
        // The three run side by side, so that one which is slow cannot use up the time of one that would pass.
        var walking = InTimeAsync(WalkAsync(fromDomain), Unfinished);
        var spfCheck = InTimeAsync(CheckSpfAsync(origin, walking), AuthSignal.Unknown);
        var (dkim, signed) = await CheckDkimAsync(head, rest, now, walking);
        var (spf, walk) = (await spfCheck, await walking);

        var passed = spf == AuthSignal.Pass || dkim == AuthSignal.Pass;
        var dmarc = walk.Policy is null ? AuthSignal.Unknown
            : passed ? AuthSignal.Pass
            : _lookupFailed || origin is null ? AuthSignal.Unknown
            : AuthSignal.Fail;
        return new SenderVerdict(spf, dkim, dmarc, fromDomain, _lookupFailed && !passed)
        {
            Signed = signed,
            Policy = walk.Request,
        };
    }

    public static bool MayAlign(string one, string other) =>
        DomainName.LastLabels(one, 2) == DomainName.LastLabels(other, 2);

    private async Task<AuthSignal> CheckSpfAsync(SmtpOrigin? origin, Task<TreeWalk> walking)
    {
        if (origin is null
            || DomainName.OfAddress(origin.Sender) is not { } domain
            || !await IsAlignedAsync(domain, walking, policy => policy.StrictSpf))
        {
            return AuthSignal.Unknown;
        }

        return await new SpfEvaluation(dns, origin, limit.Token).RunAsync() switch
        {
            SpfResult.Pass => AuthSignal.Pass,
            SpfResult.None or SpfResult.Neutral => AuthSignal.Unknown,
            SpfResult.TempError => Undecided(AuthSignal.Unknown),
            _ => AuthSignal.Fail,
        };
    }

    private async Task<(AuthSignal, Coverage?)> CheckDkimAsync(
        MessageHead head, Stream rest, DateTimeOffset now, Task<TreeWalk> walking)
    {
        var signatures = DkimSignature.Near(fromDomain, head);
        if (signatures.Count == 0)
        {
            return (AuthSignal.Unknown, null);
        }

        var verifier =
            new DkimVerifier(dns, now, head, await BodyDigests.ReadAsync(head, rest, signatures, limit.Caller));
        var signals = await Task.WhenAll(signatures.Select(each => InTimeAsync(CheckAsync(each), AuthSignal.Unknown)));
        var passed = signatures.Where((_, at) => signals[at] == AuthSignal.Pass).ToList();
        return passed.Count > 0
            ? (AuthSignal.Pass, Coverage.Of(head, passed))
            : (signals.Contains(AuthSignal.Fail) ? AuthSignal.Fail : AuthSignal.Unknown, null);

        async Task<AuthSignal> CheckAsync(DkimSignature signature) =>
            !await IsAlignedAsync(signature.Domain, walking, policy => policy.StrictDkim)
                ? AuthSignal.Unknown
                : await verifier.VerifyAsync(signature, limit.Token) switch
                {
                    DkimResult.Pass => AuthSignal.Pass,
                    DkimResult.TempError => Undecided(AuthSignal.Unknown),
                    _ => AuthSignal.Fail,
                };
    }

    // Without a DMARC record a domain is its own organisation, and only its very name aligns with it. Nothing else
    // tells example.co.uk from its neighbours under co.uk.
    private async ValueTask<bool> IsAlignedAsync(
        string domain, Task<TreeWalk> walking, Func<DmarcRecord, bool> isStrict)
    {
        if (domain == fromDomain || !MayAlign(domain, fromDomain))
        {
            return domain == fromDomain;
        }

        var author = await walking;
        if (author.Policy is { } policy && isStrict(policy))
        {
            return false;
        }

        if (author.Organisation is not { } organisation)
        {
            return Undecided(false);
        }

        return author.Policy is not null
            && DomainName.IsAtOrBelow(domain, organisation)
            && ((await WalkAsync(domain)).Organisation is { } other ? other == organisation : Undecided(false));
    }

    private Task<TreeWalk> WalkAsync(string domain) => TreeWalk.FromAsync(domain, dns, limit.Token).AsTask();

    private async Task<T> InTimeAsync<T>(Task<T> check, T otherwise)
    {
        try
        {
            return await check;
        }
        catch (OperationCanceledException) when (limit.HasRunOut)
        {
            return Undecided(otherwise);
        }
    }

    private T Undecided<T>(T meanwhile)
    {
        _lookupFailed = true;
        return meanwhile;
    }
}
