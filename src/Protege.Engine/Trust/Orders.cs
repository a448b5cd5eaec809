using Protege.Engine.Workspace;
using Protege.Mail.Authentication;

namespace Protege.Engine.Trust;

/// <summary>
/// Decides whether an owner or approver sent a proved message to the agent. A signature shows who wrote a message,
/// but anyone who was sent it can hand it in.
/// </summary>
internal static class Orders
{
    /// <summary>False where a proof would give the sender no say, or the sender has a say without one.</summary>
    public static bool MustBeOne(WorkspaceSettings settings, Applicant applicant) =>
        TellsOwnersApart(settings, applicant) && applicant is { IsFromProved: true, StandIn: null }
        && settings.IsInsider(applicant.Sender);

    public static bool TellsOwnersApart(WorkspaceSettings settings, Applicant applicant) =>
        settings.Security.Trust is not null && !applicant.IsFromDeveloper;

    /// <param name="applicant">Where a signature is the only proof, with only the fields that it covers.</param>
    /// <param name="attestedRecipient">An address of the persona's that only its relay knows.</param>
    public static Verdict Judge(
        WorkspaceSettings settings, Persona persona, Applicant applicant, string? attestedRecipient)
    {
        var (mail, proof) = (applicant.Mail, applicant.Proof);
        var passedSpf = proof.Spf == AuthSignal.Pass;
        if (!passedSpf && proof.Signed is null)
        {
            return NoOrder("SPF did not pass, and no signature could be checked to see which fields it covers.");
        }

        if (mail.To.Concat(mail.Cc).Any(address => Names(settings, persona, address, attestedRecipient)))
        {
            return new Verdict.Allow("Its To or Cc names the agent.");
        }

        if (!passedSpf)
        {
            return NoOrder("A DKIM signature is its only proof, and covers no To or Cc that names the agent.");
        }

        return Addressing.Comparer.Equals(proof.SpfSender ?? applicant.EnvelopeFrom, applicant.Sender)
            ? new Verdict.Allow("It is a blind copy from the sender's own address.")
            : NoOrder("Its To and Cc do not name the agent, and its envelope sender is not its From address.");
    }

    private static bool Names(WorkspaceSettings settings, Persona persona, string address, string? attestedRecipient)
    {
        // Routing completes a bare name with our domain, but in a header it meant someone at the sender's.
        if (address.Contains('@') && settings.Personas.Route(address) is { } routed)
        {
            return routed.PersonaId == persona.PersonaId;
        }

        return settings.Gateway.Mailboxes
            .Where(mailbox => settings.PersonaOf(mailbox)?.PersonaId == persona.PersonaId)
            .Select(mailbox => mailbox.Address)
            .Concat(attestedRecipient is null ? [] : [attestedRecipient])
            .Any(own => Addressing.Same(own, address) || Addressing.Same(own, Addressing.WithoutTag(address)));
    }

    private static Verdict.Refuse NoOrder(string reason) => new(Ground.SenderUnproved, reason);
}
