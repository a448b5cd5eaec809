using Protege.Engine.Storage;
using Protege.Engine.Workspace;
using Protege.Toolkit;

namespace Protege.Engine.Trust;

/// <summary>Decides which of the messages that wait behind a run it may be shown.</summary>
internal static class LaterMailRules
{
    public static Verdict Judge(Situation run, Run laterRun, StoredMessage later)
    {
        if (!IsMail(run.Run, run.Message) || !IsMail(laterRun, later) || later.Exchange <= run.Message.Exchange)
        {
            return Refuse("Only mail is shown later mail.");
        }

        if (laterRun.Status != RunStatus.Queued)
        {
            return Refuse("It does not wait for its turn.");
        }

        if (!IsSameWriter(run, laterRun, later))
        {
            return Refuse("It differs in its sender, its proof or its standing.");
        }

        if (laterRun is { IsGuest: true, IsAuthenticated: false } && run.Settings.IsInsider(laterRun.Sender))
        {
            return Refuse("It bears an owner's or approver's address, unproved.");
        }

        return run.Audience.CanRead(later)
            ? new Verdict.Allow("The same sender wrote it, and the run may read it.")
            : Refuse("Someone in the run's company was not sent it.");
    }

    private static bool IsMail(Run run, StoredMessage message) =>
        run.Source == RunSource.Email && message.Direction == Direction.Inbound;

    // Many people write through one group's or form's address, and only Reply-To tells them apart.
    private static bool IsSameWriter(Situation run, Run laterRun, StoredMessage later) =>
        laterRun.SenderKey == run.Run.SenderKey
        && laterRun.IsGuest == run.Run.IsGuest
        && laterRun.IsDeveloper == run.Run.IsDeveloper
        && later.Author == run.Message.Author
        && later.Facts.Kind == run.Message.Facts.Kind
        && later.Facts.ReplyTo.SequenceEqual(run.Message.Facts.ReplyTo, Addressing.Comparer);

    private static Verdict.Refuse Refuse(string reason) => new(Ground.SenderNotAdmitted, reason);
}
