using Protege.Engine.Storage;
using Protege.Engine.Trust;
using Protege.Engine.Workspace;

namespace Protege.Engine.Outbound;

/// <summary>Opens the errands that an owner's message leads to.</summary>
/// <param name="asked">The owner's message.</param>
internal sealed class ErrandBook(WorkspaceSettings settings, Tables tables, StoredMessage asked, DateTimeOffset now)
{
    private const int MostCopied = 50;

    /// <summary>The agent has written for the owner. Without a new brief, their earlier one holds.</summary>
    public void NoteSent(StoredMessage sent, string? brief)
    {
        foreach (var guest in Invited(sent.Recipients.Concat(sent.Facts.Cc).Concat(sent.Facts.Bcc)))
        {
            var earlier = OpenOne(sent.ThreadId, guest);
            var isSameAsker = earlier is not null && Addressing.Same(earlier.Asker, asked.Sender);
            tables.Errands.Save(New(sent, guest, ErrandState.Waiting) with
            {
                Brief = brief ?? (isSameAsker ? earlier?.Brief : null),
                Since = earlier is { State: ErrandState.Waiting } ? earlier.Since : now,
            });
        }
    }

    /// <summary>The owner's own message went to other people too.</summary>
    public void NoteCopied()
    {
        foreach (var guest in Invited(asked.Recipients.Concat(asked.Facts.Cc)).Take(MostCopied))
        {
            var errand = OpenOne(asked.ThreadId, guest) ?? New(asked, guest, ErrandState.Copied);
            tables.Errands.Save(errand with { ExpiresAt = now + Errand.Life });
        }
    }

    /// <summary>
    /// The message that a further mail to these people follows: the last that they were all party to, in the thread of
    /// the errand that the owner's thread has with them. Null where there is no one such errand.
    /// </summary>
    public StoredMessage? LastWordWith(IReadOnlyList<string> recipients)
    {
        const int MessagesConsulted = 50;
        var guests = Invited(recipients).ToList();
        var threads = guests.Select(guest => tables.Errands.AskedIn(asked.ThreadId, guest))
            .Select(errand => errand is not null && ErrandRules.IsOpen(settings, errand, now) ? errand.ThreadId : null);
        return threads.Distinct().ToList() is [{ } threadId]
            ? tables.Messages.Latest(threadId, MessagesConsulted, maxChars: 0).FindLast(message =>
                !message.Facts.IsUnproved && guests.All(guest => message.Parties.Contains(guest, Addressing.Comparer)))
            : null;
    }

    private IEnumerable<string> Invited(IEnumerable<string> addresses) =>
        addresses.Distinct(Addressing.Comparer).Where(address => ErrandRules.Invites(settings, asked.Sender, address));

    private Errand? OpenOne(string threadId, string guest) =>
        tables.Errands.Of(threadId, guest) is { } errand && ErrandRules.IsOpen(settings, errand, now) ? errand : null;

    private Errand New(StoredMessage message, string guest, string state) => new()
    {
        ThreadId = message.ThreadId,
        Guest = guest,
        Asker = asked.Sender,
        IsAskerListed = settings.IsOwner(asked.Sender),
        AskedThreadId = asked.ThreadId,
        AskedKey = asked.Key,
        Subject = message.Subject,
        State = state,
        Since = now,
        ExpiresAt = now + Errand.Life,
    };
}
