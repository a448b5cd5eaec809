using Protege.Mail.Authentication;

namespace Protege.Mail.Tunnel;

/// <summary>What a relay signs. The original relay knows only the fields up to <paramref name="IssuedAt"/>.</summary>
/// <param name="MessageSha256">In lower-case hex.</param>
/// <param name="LookupFailed">Present when DNS trouble cut a check short.</param>
/// <param name="DmarcPolicy">Absent from the word of a relay that does not say what signatures cover.</param>
/// <param name="Signed">Present when an aligned signature passed.</param>
internal sealed record AttestationPayload(
    string StreamId,
    string MailFrom,
    string RcptTo,
    AttestedSignals Signals,
    string? IssuedAt = null,
    string? MessageSha256 = null,
    string? FromDomain = null,
    bool? LookupFailed = null,
    string? DmarcPolicy = null,
    Coverage? Signed = null);

/// <summary>Each is <c>pass</c>, <c>fail</c> or <c>unknown</c>.</summary>
internal sealed record AttestedSignals(string? Spf = null, string? Dkim = null, string? Dmarc = null);
