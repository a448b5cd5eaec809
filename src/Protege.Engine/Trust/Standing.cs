using Protege.Engine.Workspace;
using Protege.Mail.Reading;

namespace Protege.Engine.Trust;

/// <summary>Whether a message's run is an owner's or a guest's, and why.</summary>
internal sealed record Standing(bool IsGuest, string Reason)
{
    public static Standing Of(WorkspaceSettings settings, Applicant applicant)
    {
        if (applicant.IsFromDeveloper)
        {
            return Owner("It came from this machine under --dev.");
        }

        if (settings.Security.Trust is not { } trust)
        {
            return Owner("No trust is set, so everyone who is admitted is an owner.");
        }

        if (!applicant.IsAuthenticated)
        {
            return Guest("Neither SPF nor DKIM proves the From address.");
        }

        if (!trust.Owners.Matches(applicant.Sender))
        {
            return Guest("The sender is not in trust.owners.");
        }

        // An agent passes on what its own guests told it.
        var isAgent = applicant.Kind == MailKind.Agent || settings.IsOurs(applicant.Sender);
        if (isAgent && !trust.Owners.Any(owner => Addressing.Same(owner.Text, applicant.Sender)))
        {
            return Guest("Another agent is an owner only when trust.owners has its exact address.");
        }

        return Owner("The sender is proved, and is in trust.owners.");
    }

    private static Standing Owner(string reason) => new(IsGuest: false, reason);

    private static Standing Guest(string reason) => new(IsGuest: true, reason);
}
