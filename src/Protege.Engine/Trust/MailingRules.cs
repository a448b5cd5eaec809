using Protege.Engine.Storage;
using Protege.Engine.Workspace;
using Protege.Engine.Workspace.Reading;

namespace Protege.Engine.Trust;

/// <summary>Decides whom a run may write to.</summary>
internal sealed class MailingRules(Situation run, Deed.Mailing mailing)
{
    /// <summary>Why the mail can never go, approved or not.</summary>
    public Verdict.Refuse? Objection()
    {
        if (run.Run.IsGuest && mailing.Attachments.Count > 0)
        {
            return new(Ground.AttachmentNotAllowed, "An answer to a guest cannot carry files.");
        }

        return mailing.Recipients.Select(ObjectionTo).FirstOrDefault(objection => objection is not null);
    }

    /// <remarks>Only the recipients count, so a brief is judged as if it stood in the body.</remarks>
    public Verdict Judge()
    {
        var outsiders =
            mailing.Recipients.Where(address => !IsSender(address) && !run.Settings.IsInsider(address)).ToList();
        if (outsiders.Count == 0)
        {
            return new Verdict.Allow("The mail goes only to the sender, owners or approvers.");
        }

        return run.IsExposed ? JudgeExposed(outsiders) : JudgeUnexposed(outsiders);
    }

    private Verdict JudgeExposed(List<string> outsiders)
    {
        if (outsiders.FindAll(IsNew) is [_, ..] strangers)
        {
            return Ask($"New recipient: {string.Join(", ", strangers)}.");
        }

        if (outsiders.FindAll(address => !HasSeenAll(address)) is [_, ..] unseenBy)
        {
            return Ask($"The run holds memory, files or mail that {string.Join(", ", unseenBy)} has not seen.");
        }

        return mailing.Attachments.All(path => Privacy.WasSeen(run, mailing.Thread, path))
            ? new Verdict.Allow("An owner brought the recipients in, and they have seen all that the run holds.")
            : Ask($"The mail carries a file that {string.Join(", ", outsiders)} has not seen.");

        static Verdict Ask(string danger) => new Verdict.Ask($"{danger} {CallRules.Exposed}");
    }

    private bool HasSeenAll(string address)
    {
        if (!run.Run.IsGuest)
        {
            return !run.IsPrivate && run.Audience.Company.Contains(address, Addressing.Comparer);
        }

        // Sending mail is the one tool that gives a guest's run nothing to tell. What guests wrote is theirs to share.
        return run.Settings.Security.Trust?.GuestTools is [ToolNames.SendEmail]
            && mailing.Thread.Where(message => run.Audience.CanRead(message) && !run.Audience.IsByGuest(message))
                .All(message => message.Parties.Contains(address, Addressing.Comparer));
    }

    // Whoever handled an owner's message on its way may have added the Reply-To.
    private Verdict JudgeUnexposed(List<string> outsiders) =>
        outsiders.Where(IsNew).Intersect(run.Message.Facts.ReplyTo, Addressing.Comparer).ToList() is [_, ..] unrelated
            ? new Verdict.Ask($"New recipient: {string.Join(", ", unrelated)}, named only by the message's Reply-To.")
            : new Verdict.Allow("The model had read only owners' words when it asked.");

    private Verdict.Refuse? ObjectionTo(string address)
    {
        if (run.Message.Facts.Unanswerable.Contains(address, Addressing.Comparer))
        {
            return new(
                Ground.AutomatedSender, $"This message was sent by a machine, so {address} must not be answered.");
        }

        if (!run.Run.IsGuest || IsSender(address) || IsErrandsOwner(address))
        {
            return null;
        }

        if (run.Message.Facts.Errand is { HasBrief: true } errand)
        {
            return new(
                Ground.RecipientNotAllowed,
                $"Under a brief, mail may go only to this guest and to {errand.Owner}, not {address}.");
        }

        if (!IsEarlierParticipant(address))
        {
            return new(
                Ground.RecipientNotAllowed,
                $"A guest's request may be answered only to that guest and the thread's earlier participants, not {address}.");
        }

        return null;
    }

    /// <summary>True when no owner has shown that this address belongs in the conversation.</summary>
    /// <remarks>A guest who wrote into the thread did not thereby earn a place in an owner's mail.</remarks>
    private bool IsNew(string address) => !mailing.Thread.Any(message =>
        message.Author is Author.Owner or Author.Persona or Author.Unrecorded
        && !run.Audience.IsByGuest(message)
        && message.Parties.Contains(address, Addressing.Comparer));

    private bool IsSender(string address) => Addressing.Same(address, run.Message.Sender);

    private bool IsErrandsOwner(string address) =>
        Addressing.Comparer.Equals(address, run.Message.Facts.Errand?.Owner) && run.Settings.IsInsider(address);

    private bool IsEarlierParticipant(string address)
    {
        // Behind a From that may be forged could be any of the other participants, who would so obtain the mail of
        // the one they pose as.
        if (!run.Run.IsAuthenticated && !run.Settings.IsOwner(address))
        {
            return false;
        }

        return mailing.Thread
            .Where(message => message.Exchange < run.Message.Exchange && run.Audience.CanRead(message))
            .Any(message => message.Author switch
            {
                // Naming someone in Cc does not let a guest have us write to them.
                Author.Guest => Addressing.Same(message.Sender, address),
                Author.PersonaForGuest or Author.Gateway => false,
                _ => message.Parties.Contains(address, Addressing.Comparer),
            });
    }
}
