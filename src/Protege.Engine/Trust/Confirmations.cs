using Protege.Engine.Storage;
using Protege.Engine.Workspace;
using Protege.Mail.Reading;

namespace Protege.Engine.Trust;

/// <summary>Decides who is asked whether a held message is theirs, and whose answer counts.</summary>
internal static class Confirmations
{
    public const int MostADay = 3;

    // A rule such as *@example.com lets a forger name any number of owners.
    private const int MostADayInAll = 30;

    public static Verdict MayAsk(WorkspaceSettings settings, Applicant applicant, long askedOwner, long askedAll)
    {
        if (applicant.Mail.From is not [var named] || !settings.IsOwner(named) || settings.IsOurs(named))
        {
            return new Verdict.Refuse(
                Ground.SenderUnproved, "It names no owner, and its From address may be a victim's.");
        }

        if (askedOwner >= MostADay)
        {
            return new Verdict.Refuse(Ground.TooManyMessages, $"An owner is asked at most {MostADay} times a day.");
        }

        return askedAll >= MostADayInAll
            ? new Verdict.Refuse(
                Ground.TooManyMessages, $"Owners are asked at most {MostADayInAll} times a day in all.")
            : new Verdict.Allow("It names an owner, who can say whether it is theirs.");
    }

    /// <param name="reply">It cites our question's Message-ID, which stands in for the proof that it may lack.</param>
    public static Verdict MayAnswer(WorkspaceSettings settings, Applicant reply, HeldMail held)
    {
        if (reply.Kind != MailKind.Person)
        {
            return new Verdict.Refuse(Ground.AutomatedSender, "No person wrote the reply.");
        }

        return reply.Mail.From is [var only] && Addressing.Same(only, held.Sender) && settings.IsOwner(only)
            ? new Verdict.Allow("The owner who was asked wrote the reply.")
            : new Verdict.Refuse(Ground.SenderNotAdmitted, "The reply is not from the owner who was asked.");
    }
}
