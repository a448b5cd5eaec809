using Protege.Engine.Workspace;
using Protege.Mail.Reading;

namespace Protege.Engine.Trust;

/// <summary>Decides whose reply to a request counts.</summary>
internal static class Approvers
{
    public static bool Wrote(WorkspaceSettings settings, InboundMail mail) =>
        mail.From is [var only] && settings.Approvers.Contains(only, Addressing.Comparer);

    public static Verdict MayDecide(WorkspaceSettings settings, Applicant applicant)
    {
        if (applicant.Kind == MailKind.Reaction && Wrote(settings, applicant.Mail))
        {
            return new Verdict.Refuse(
                Ground.AutomatedSender, "An emoji reaction decides nothing. Reply with \"yes\" or \"no\".");
        }

        if (applicant.Kind != MailKind.Person || !Wrote(settings, applicant.Mail))
        {
            return new Verdict.Refuse(Ground.SenderNotAdmitted, "No approver wrote the reply in person.");
        }

        // Where owners are told from guests, a From address counts for something only once it is proved.
        if (settings.Security.Trust is not null && !applicant.IsAuthenticated && !applicant.IsFromDeveloper)
        {
            return new Verdict.Refuse(
                Ground.SenderUnproved,
                $"A reply in your name decided nothing, because it was not authenticated. {applicant.WhyUnproved}");
        }

        return new Verdict.Allow("An approver wrote the reply.");
    }
}
