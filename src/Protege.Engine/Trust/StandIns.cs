using Protege.Engine.Workspace;
using Protege.Mail.Authentication;
using Protege.Mail.Fields;
using Protege.Mail.Reading;

namespace Protege.Engine.Trust;

/// <summary>The person for whom a group or a contact form wrote.</summary>
/// <param name="Carrier">The address of the group or form.</param>
internal sealed record StandIn(string Person, string Carrier);

/// <summary>Decides when mail stands for the person in its Reply-To. See <c>answerReplyTo</c>.</summary>
internal static class StandIns
{
    public static StandIn? Of(WorkspaceSettings settings, Applicant applicant)
    {
        var (mail, listed) = (applicant.Mail, settings.Gateway.AnswerReplyTo);
        if (applicant.Kind is not (MailKind.Person or MailKind.Notification) || mail.From is not [var from]
            || CarrierOf(listed, applicant, from) is not { } carrier)
        {
            return null;
        }

        // A group that leaves From as it is need not add a Reply-To.
        var named = mail.ReplyTo.Count > 0 ? mail.ReplyTo : mail.From;
        if (named is not [var person] || !IsPerson(settings, person))
        {
            return null;
        }

        return MayBeBelieved(settings, applicant, from, person) ? new(person, carrier) : null;
    }

    private static string? CarrierOf(AddressPatterns listed, Applicant applicant, string from)
    {
        // Anyone may put the group in To or Cc. Only list mail came through it.
        var mail = applicant.Mail;
        var addressed = applicant.Kind == MailKind.Notification ? mail.To.Concat(mail.Cc) : [];
        return new[] { from, Addressing.WithoutTag(applicant.EnvelopeFrom ?? "") }.Concat(addressed)
            .FirstOrDefault(address => address.Length > 0 && listed.Matches(address));
    }

    private static bool IsPerson(WorkspaceSettings settings, string address) =>
        Addresses.TryParse(address, out _)
        && !AutomatedMail.IsMachine(address)
        && !settings.Gateway.AnswerReplyTo.Matches(address)
        && !settings.IsOurs(address)
        && !Addressing.Same(Addressing.DomainOf(address), "localhost");

    /// <summary>Where proofs count, nobody but a listed sender can have us write to a third person.</summary>
    private static bool MayBeBelieved(WorkspaceSettings settings, Applicant applicant, string from, string person)
    {
        var security = settings.Security;
        var proofsCount =
            security.Trust is not null || security.GatewayAuth is { Enabled: true, Mode: GatewayAuthMode.Enforce };
        if (!proofsCount || applicant.IsFromDeveloper)
        {
            return true;
        }

        if (!applicant.IsFromProved)
        {
            return false;
        }

        // Whoever holds signed mail can hand it in again with a Reply-To that the signature leaves out.
        var proof = applicant.Proof;
        var coversReplyTo = proof.Spf == AuthSignal.Pass || proof.Signed?.Fields.ContainsKey("reply-to") == true;
        return Addressing.Same(from, person) || (settings.Gateway.AnswerReplyTo.Matches(from) && coversReplyTo);
    }
}
