using Protege.Engine.Trust;
using Protege.Mail.Smtp;

namespace Protege.Engine.Inbound;

internal static class Refusals
{
    /// <summary>A refusal as the sending server is told it, with the status codes of RFC 3463 and RFC 7372.</summary>
    public static SmtpAnswer AsAnswer(this Verdict.Refuse refusal) => refusal.Ground switch
    {
        Ground.SenderUnproved => new(550, $"5.7.26 {refusal.Reason}"),
        Ground.ProofUnavailable => new(451, $"4.4.3 {refusal.Reason}"),
        Ground.TooMuchMail => new(451, $"4.7.0 {refusal.Reason}"),
        Ground.AgentLoop => new(554, $"5.4.6 {refusal.Reason}"),
        Ground.TooLarge => new(552, $"5.3.4 {refusal.Reason}"),
        _ => new(550, $"5.7.1 {refusal.Reason}"),
    };
}
