using Protege.Engine.Workspace;
using Protege.Mail.Authentication;
using Protege.Mail.Reading;

namespace Protege.Engine.Trust;

/// <summary>A message at the door, with what is known of its sender.</summary>
/// <param name="EnvelopeFrom">Empty for the null sender; null where it is not known.</param>
/// <param name="IsFromDeveloper">It came from this machine under <c>--dev</c>.</param>
internal sealed record Applicant(InboundMail Mail, string? EnvelopeFrom, SenderVerdict Proof, bool IsFromDeveloper = false)
{
    /// <summary>Empty when the message names nobody.</summary>
    public string Sender => Mail.From is [var first, ..] ? first : EnvelopeFrom ?? "";

    public MailKind Kind { get; } = Mail.KindFor(EnvelopeFrom);

    public bool StartsRun => Kind is MailKind.Person or MailKind.Agent or MailKind.Notification;

    /// <summary>The checks read the raw bytes themselves, so they must have judged the very address that we read.</summary>
    public bool IsAuthenticated => Proof.IsAuthenticated
        && Mail.From is [var only]
        && (Proof.FromDomain is null || Addressing.Same(Proof.FromDomain, Addressing.DomainOf(only)));

    /// <summary>Addresses that its run must not write to, because a machine is behind them.</summary>
    public IReadOnlyList<string> Unanswerable
    {
        get
        {
            if (Kind != MailKind.Notification)
            {
                return [];
            }

            string[] addresses = [.. Mail.From, .. Mail.ReplyTo, EnvelopeFrom ?? ""];
            return [.. addresses.Where(address => address.Length > 0).Distinct(Addressing.Comparer)];
        }
    }
}
