using Protege.Engine.Storage;
using Protege.Engine.Workspace;
using Protege.Mail.Reading;

namespace Protege.Engine.Trust;

/// <summary>Whether a message's run is an owner's or a guest's, and why.</summary>
internal sealed record Standing(bool IsGuest, string Reason)
{
    public static Standing Released { get; } = Guest("It was held as unproved, and released at the gateway's machine.");

    public static Standing Of(WorkspaceSettings settings, Applicant applicant)
    {
        if (applicant.StandIn is not null || settings.Gateway.AnswerReplyTo.Matches(applicant.Sender))
        {
            return Guest("It came from or through an address in answerReplyTo, through which anyone may write.");
        }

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
            return Guest(applicant.WhyUnproved);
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

        return Owner(applicant.IsConfirmed
            ? "The owner confirmed by reply that it is theirs."
            : "The sender is proved, is in trust.owners, and sent it to the agent.");
    }

    /// <summary>An unproved or a guest's message in someone's name is not that person's.</summary>
    public static bool AreOfOneAsker(Run one, Run other) =>
        Addressing.Same(one.Sender, other.Sender)
        && one.IsGuest == other.IsGuest
        && one.IsAuthenticated == other.IsAuthenticated
        && one.IsDeveloper == other.IsDeveloper;

    /// <summary>As the log and <c>inspect</c> spell it.</summary>
    public string Word => IsGuest ? "guest" : "owner";

    private static Standing Owner(string reason) => new(IsGuest: false, reason);

    private static Standing Guest(string reason) => new(IsGuest: true, reason);
}
