using Protege.Engine.Storage;
using Protege.Engine.Workspace;

namespace Protege.Engine.Trust;

/// <summary>Decides who is told that their answer is late or will not come, so that no note starts a loop.</summary>
internal static class NoteRules
{
    // An owner's auto-responder may not mark its mail.
    private const int MostADayInThread = 5;
    private const int MostADay = 100;

    /// <summary>Without <c>trust</c> nobody was named an owner, and only the admin counts as one here.</summary>
    public static bool MayHearDetails(WorkspaceSettings settings, Run run)
    {
        if (run.IsDeveloper)
        {
            return true;
        }

        return settings.Security.Trust is null
            ? Addressing.Comparer.Equals(run.Sender, settings.System.AdminContactEmail)
            : !run.IsGuest && settings.IsOwner(run.Sender);
    }

    public static Verdict Judge(WorkspaceSettings settings, Run run, StoredMessage message, NoteCount sent)
    {
        if (message.Facts.Kind != MessageKinds.Person || settings.IsOurs(run.Sender))
        {
            return new Verdict.Refuse(Ground.AutomatedSender, "No person wrote the message as mail.");
        }

        if (!run.IsAuthenticated && !run.IsDeveloper)
        {
            return new Verdict.Refuse(Ground.SenderUnproved, "The From address may be a victim's.");
        }

        var hasRoom = MayHearDetails(settings, run)
            ? sent is { InThread: < MostADayInThread, InAll: < MostADay }
            : sent.InAll == 0;
        return hasRoom
            ? new Verdict.Allow("A proved person waits for an answer.")
            : new Verdict.Refuse(Ground.TooManyMessages, "The sender has had the day's notes.");
    }
}
