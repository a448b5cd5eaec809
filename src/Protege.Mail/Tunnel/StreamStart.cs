namespace Protege.Mail.Tunnel;

/// <summary>The body of a stream's first frame.</summary>
internal sealed record StreamStart(string MailFrom, string RcptTo, Attestation? AuthAttestation = null);
