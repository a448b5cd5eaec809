using Protege.Engine.Workspace;
using Protege.Mail.Authentication;
using Protege.Mail.Reading;

namespace Protege.Engine.Trust;

/// <summary>A message at the door, with what is known of its sender.</summary>
/// <param name="EnvelopeFrom">Empty for the null sender; null where it is not known.</param>
/// <param name="IsFromDeveloper">It came from this machine under <c>--dev</c>.</param>
internal sealed record Applicant(
    InboundMail Mail, string? EnvelopeFrom, SenderVerdict Proof, bool IsFromDeveloper = false)
{
    /// <summary>Empty when the message names nobody.</summary>
    public string Sender => StandIn?.Person ?? (Mail.From is [var first, ..] ? first : EnvelopeFrom ?? "");

    /// <summary>Set where a group or a contact form wrote for someone. Nothing proves that person.</summary>
    public StandIn? StandIn { get; init; }

    public MailKind Kind { get; } = Mail.KindFor(EnvelopeFrom);

    public bool StartsRun => Kind is MailKind.Person or MailKind.Agent or MailKind.Notification;

    /// <summary>Why a proof of an owner's or approver's address does not count. See <see cref="Orders"/>.</summary>
    public string? WhyNoOrder { get; init; }

    /// <summary>Nothing proved it, but the owner whom it names has said that it is theirs.</summary>
    public bool IsConfirmed { get; init; }

    /// <summary>A signature is the only proof, and leaves the subject out.</summary>
    public bool HasUncoveredSubject { get; init; }

    /// <summary>A signature is the only proof, and leaves out fields that say how the body is read.</summary>
    public bool HasUncoveredContent { get; init; }

    public bool IsAuthenticated => IsConfirmed || (IsFromProved && WhyNoOrder is null && StandIn is null);

    /// <summary>For one that is not authenticated.</summary>
    public string WhyUnproved => WhyNoOrder ?? "Neither SPF nor DKIM proves the From address.";

    /// <summary>
    /// The checks read the raw bytes themselves, so they must have judged the very address that we read.
    /// </summary>
    public bool IsFromProved => Proof.IsAuthenticated
        && Mail.From is [var only]
        && (Proof.FromDomain is null || Addressing.Same(Proof.FromDomain, Addressing.DomainOf(only)));

    /// <summary>Addresses that its run must not write to, because a machine is behind them.</summary>
    public IReadOnlyList<string> Unanswerable
    {
        get
        {
            if (StandIn is not null)
            {
                return [StandIn.Carrier];
            }

            if (Kind != MailKind.Notification)
            {
                return [];
            }

            string[] addresses = [.. Mail.From, .. Mail.ReplyTo, EnvelopeFrom ?? ""];
            return [.. addresses.Where(address => address.Length > 0).Distinct(Addressing.Comparer)];
        }
    }
}
