using Protege.Engine.Storage;
using Protege.Engine.Workspace;

namespace Protege.Engine.Trust;

/// <summary>Decides whom a run may write to.</summary>
internal sealed class MailingRules(Situation run, Deed.Mailing mailing)
{
    /// <summary>Why the mail can never go, approved or not.</summary>
    public Verdict.Refuse? Objection()
    {
        if (run.Run.IsGuest && mailing.HasAttachments)
        {
            return new(Ground.AttachmentNotAllowed, "An answer to a guest cannot carry files.");
        }

        return mailing.Recipients.Select(ObjectionTo).FirstOrDefault(objection => objection is not null);
    }

    public Verdict Judge()
    {
        var strangers = mailing.Recipients.Where(IsNew).ToList();
        if (run.IsExposed && strangers.Count > 0)
        {
            return new Verdict.Ask($"New recipient: {string.Join(", ", strangers)}. {CallRules.Exposed}");
        }

        // A signature need not cover Reply-To, so whoever handled an owner's message may have added it.
        if (strangers.Intersect(run.Message.Facts.ReplyTo, Addressing.Comparer).ToList() is [_, ..] unrelated)
        {
            return new Verdict.Ask($"New recipient: {string.Join(", ", unrelated)}, named only by the message's Reply-To.");
        }

        return new Verdict.Allow("An owner's words chose the recipients.");
    }

    private Verdict.Refuse? ObjectionTo(string address)
    {
        if (run.Message.Facts.Unanswerable.Contains(address, Addressing.Comparer))
        {
            return new(Ground.AutomatedSender, $"This message was sent by a machine, so {address} must not be answered.");
        }

        if (run.Run.IsGuest && !IsSender(address) && !IsEarlierParticipant(address))
        {
            return new(
                Ground.RecipientNotAllowed,
                $"A guest's request may be answered only to that guest and the thread's earlier participants, not {address}.");
        }

        return null;
    }

    /// <summary>True when no owner has shown that this address belongs in the conversation.</summary>
    private bool IsNew(string address)
    {
        // What a guest's run may address at all is the sender or a participant.
        if (run.Run.IsGuest || IsSender(address) || run.Settings.IsInsider(address))
        {
            return false;
        }

        // A guest who wrote into the thread did not thereby earn a place in an owner's mail.
        return !mailing.Thread.Any(message =>
            message.Author is Author.Owner or Author.Persona or Author.Unrecorded
            && !run.Audience.IsByGuest(message)
            && message.Parties.Contains(address, Addressing.Comparer));
    }

    private bool IsSender(string address) => Addressing.Same(address, run.Message.Sender);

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
