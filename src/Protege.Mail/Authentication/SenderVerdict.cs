namespace Protege.Mail.Authentication;

internal enum AuthSignal
{
    Unknown,
    Pass,
    Fail,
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

    public bool IsAuthenticated => Dmarc == AuthSignal.Pass || Spf == AuthSignal.Pass || Dkim == AuthSignal.Pass;
}
