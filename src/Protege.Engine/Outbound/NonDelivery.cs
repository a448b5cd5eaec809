using Protege.Engine.Storage;
using Protege.Engine.Workspace;
using Protege.Mail.Fields;
using Protege.Toolkit;

namespace Protege.Engine.Outbound;

/// <summary>Records that one of our messages did not arrive, for its thread, an errand's owner and the admin.</summary>
internal static class NonDelivery
{
    private const int MessagesConsulted = 20;
    private const int LongestSubject = 100;

    /// <summary>A server refused the message, or deferred it for too long.</summary>
    public static void Refused(Tables tables, OutboxMessage entry, string reasons, DateTimeOffset now)
    {
        if (entry.ThreadId is { } threadId)
        {
            // The reasons are another server's words.
            tables.Threads.Touch(threadId, entry.MessageId, Mark.ForeignText("a mail server's refusal"), now);
            tables.Messages.Add(new()
            {
                Key = Ids.NewKey(),
                ThreadId = threadId,
                Direction = Direction.Synthetic,
                Author = Author.Gateway,
                MessageId = MessageIds.New("localhost"),
                InReplyTo = entry.MessageId,
                Sender = "mailer-daemon@localhost",
                Recipients = [entry.MailFrom],
                Subject = $"Not delivered: {entry.Subject}",
                Text = $"The message {entry.MessageId} could not be delivered.\n{reasons}",
                ReceivedAt = now,
            });
        }

        TellOwners(tables, entry, reasons, now);
        Tell(tables, entry, $"Try again with: protege outbox retry {entry.Id}\n{reasons}", onceKey: null, now);
    }

    /// <summary>A bounce came back. However many follow, the admin hears once.</summary>
    public static void Bounced(Tables tables, OutboxMessage entry, string? summary, DateTimeOffset now)
    {
        var detail = $"It bounced. {summary}".TrimEnd();
        TellOwners(tables, entry, detail, now);
        Tell(tables, entry, detail, $"bounce:{entry.Id}", now);
    }

    /// <param name="reasons">Where they name none of the recipients, they may be about any.</param>
    private static void TellOwners(Tables tables, OutboxMessage entry, string reasons, DateTimeOffset now)
    {
        if (entry is not { Purpose: MailPurpose.Mail, ThreadId: { } threadId })
        {
            return;
        }

        var all = tables.Outbox.Recipients(entry.Seq).ConvertAll(recipient => recipient.Address);
        var words = reasons.Split([' ', '\n', ':', ';', ',', '<', '>', '(', ')']).Select(word => word.TrimEnd('.'));
        var named = all.Intersect(words, Addressing.Comparer).ToList();
        var errands = (named.Count > 0 ? named : all).Select(address => tables.Errands.Of(threadId, address))
            .OfType<Errand>().Where(errand => errand.State != ErrandState.Closed && now < errand.ExpiresAt);
        var isCertain = named.Count > 0 || all.Count == 1;
        foreach (var errand in isCertain ? errands : errands.Take(1))
        {
            var whom = isCertain ? errand.Guest : "one of its recipients";
            var heading = $"My message \"{OneLine.Of(entry.Subject, LongestSubject)}\" was not delivered to {whom}:";
            tables.ErrandNews.Add(new(errand.Seq, $"undelivered:{entry.Id}", heading, reasons, now));
            if (isCertain)
            {
                tables.Errands.SetState(errand, ErrandState.Undelivered, now);
            }
        }
    }

    private static void Tell(Tables tables, OutboxMessage entry, string detail, string? onceKey, DateTimeOffset now)
    {
        // An alert of an alert would go the same way, and the admin has heard of whatever a note is about.
        if (entry.Purpose is MailPurpose.Alert or MailPurpose.Note)
        {
            return;
        }

        var to = string.Join(", ", tables.Outbox.Recipients(entry.Seq).Select(recipient => recipient.Address));
        var id = entry.Purpose == MailPurpose.Mail ? $"Message-ID: {entry.MessageId}\n" : "";
        Alert alert = new(
            AlertTitle.NotDelivered, $"To: {Alert.Quote(to)}\nSubject: {Alert.Quote(entry.Subject)}\n{id}{detail}", now,
            onceKey);
        var thread = entry.ThreadId is { } threadId
            ? tables.Messages.Latest(threadId, MessagesConsulted, maxChars: 0)
            : [];
        tables.Alerts.Add(alert.About(thread));
    }
}
