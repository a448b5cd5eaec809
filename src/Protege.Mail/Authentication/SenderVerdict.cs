namespace Protege.Mail.Authentication;

internal enum AuthSignal
{
    Unknown,
    Pass,
    Fail,
}

/// <summary>What a domain asks receivers to do with mail in its name that nothing proves.</summary>
internal enum DmarcPolicy
{
    None,
    Quarantine,
    Reject,

    /// <summary>The record could not be looked up.</summary>
    Unavailable,
}

internal static class AuthSignals
{
    /// <summary>As attestations and the log spell it.</summary>
    public static string Word(this AuthSignal signal) =>
        signal switch { AuthSignal.Pass => "pass", AuthSignal.Fail => "fail", _ => "unknown" };
}

/// <summary>
/// What is known of a message's From domain. SPF and DKIM say <c>Pass</c> only for a domain aligned with it.
/// </summary>
/// <param name="FromDomain">The domain that was judged; null unless the message has exactly one From address.</param>
/// <param name="LookupFailed">DNS trouble kept a check from finishing, so a later try may pass.</param>
internal sealed record SenderVerdict(
    AuthSignal Spf, AuthSignal Dkim, AuthSignal Dmarc, string? FromDomain, bool LookupFailed = false)
{
    public static SenderVerdict Unknown { get; } =
        new(AuthSignal.Unknown, AuthSignal.Unknown, AuthSignal.Unknown, null);

    /// <summary>
    /// What the passing aligned signatures cover. Null when none passed, or nobody said what it covers.
    /// </summary>
    public Coverage? Signed { get; init; }

    /// <summary>The envelope sender that SPF passed for, where another server made the check and named it.</summary>
    public string? SpfSender { get; init; }

    /// <summary>Null when the verdict is the word of a server that did not say.</summary>
    public DmarcPolicy? Policy { get; init; }

    public bool IsAuthenticated => Dmarc == AuthSignal.Pass || Spf == AuthSignal.Pass || Dkim == AuthSignal.Pass;
}
