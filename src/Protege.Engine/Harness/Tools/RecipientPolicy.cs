using Protege.Engine.Storage;
using Protege.Engine.Workspace;
using Protege.Toolkit;

namespace Protege.Engine.Harness.Tools;

/// <summary>Decides whom a run may write to.</summary>
internal sealed class RecipientPolicy(ActiveRun run)
{
    private const int MessagesConsulted = 200;

    private List<StoredMessage> Thread => field ??= run.Database.Read(
        tables => tables.Messages.Latest(run.Run.ThreadId, MessagesConsulted, run.Message.Exchange, maxChars: 0));

    /// <summary>Why mail to this address can never go, if so.</summary>
    public ToolException? Refusal(string address)
    {
        if (run.Message.Facts.Unanswerable.Contains(address, Addressing.Comparer))
        {
            return new("automated_sender", $"This message was sent by a machine, so {address} must not be answered.");
        }

        return run.Run.IsGuest && !IsSender(address) && !IsEarlierParticipant(address)
            ? new(
                "recipient_not_allowed",
                $"A guest's request may be answered only to that guest and the thread's earlier participants, not {address}.")
            : null;
    }

    /// <summary>True when no owner has shown that this address belongs in the conversation.</summary>
    public bool IsNew(string address)
    {
        if (run.Run.IsGuest || IsSender(address) || IsOwner(address) || Addressing.Same(address, Addressing.LocalUser)
            || run.Settings.Approvers.Contains(address, Addressing.Comparer))
        {
            // What a guest's run may address at all is the sender or a participant.
            return false;
        }

        // A guest who wrote into the thread did not thereby earn a place in an owner's mail.
        return !Thread.Exists(message =>
            message.Author is Author.Owner or Author.Persona or Author.Unrecorded && !run.Audience.IsByGuest(message)
            && message.Parties.Contains(address, Addressing.Comparer));
    }

    /// <summary>A signature need not cover Reply-To, so whoever handled an owner's message may have added it.</summary>
    public bool IsUnrelatedReplyTo(string address) =>
        run.Message.Facts.ReplyTo.Contains(address, Addressing.Comparer) && IsNew(address);

    private bool IsSender(string address) => Addressing.Same(address, run.Message.Sender);

    // Naming someone in Cc does not let a guest have us write to them. And behind a From that may be forged could be
    // any of the other participants, who would so obtain the mail of the one they pose as.
    private bool IsEarlierParticipant(string address) =>
        (run.Run.IsAuthenticated || IsOwner(address)) && Thread.Exists(message =>
            message.Exchange < run.Message.Exchange && run.Audience.CanRead(message) && message.Author switch
            {
                Author.Guest => Addressing.Same(message.Sender, address),
                Author.PersonaForGuest or Author.Gateway => false,
                _ => message.Parties.Contains(address, Addressing.Comparer),
            });

    private bool IsOwner(string address) => run.Settings.Security.Trust?.Owners.Matches(address) == true;
}
