using Protege.Engine.Storage;
using Protege.Mail.Fields;
using Protege.Toolkit;

namespace Protege.Engine.Outbound;

/// <summary>Records that one of our messages did not arrive, for the model in its thread and for the admin.</summary>
internal static class NonDelivery
{
    /// <summary>A server refused the message, or deferred it for too long.</summary>
    public static void Refused(Tables tables, OutboxMessage entry, string reasons, DateTimeOffset now)
    {
        if (entry.ThreadId is { } threadId)
        {
            // The reasons are another server's words.
            tables.Threads.Touch(threadId, entry.MessageId, Exposure.UntrustedText, now);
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

        Tell(tables, entry, $"{reasons}\nTry again with: protege outbox retry {entry.Id}", onceKey: null, now);
    }

    /// <summary>A bounce came back. However many follow, the admin hears once.</summary>
    public static void Bounced(Tables tables, OutboxMessage entry, string? summary, DateTimeOffset now) =>
        Tell(tables, entry, $"It bounced. {summary}".TrimEnd(), $"bounce:{entry.Id}", now);

    private static void Tell(Tables tables, OutboxMessage entry, string detail, string? onceKey, DateTimeOffset now)
    {
        var stemsFromAlert = entry.Purpose == MailPurpose.Alert
            || (entry.ThreadId is { } threadId
                && tables.Messages.Latest(threadId, 20, maxChars: 0).Exists(Letter.StemsFromAlert));
        if (!stemsFromAlert)
        {
            var to = string.Join(", ", tables.Outbox.Recipients(entry.Seq).Select(recipient => recipient.Address));
            var id = entry.Purpose == MailPurpose.Mail ? $"Message-ID: {entry.MessageId}\n" : "";
            tables.Alerts.Add(
                new(AlertTitle.NotDelivered, $"To: {to}\nSubject: {entry.Subject}\n{id}{detail}", now, onceKey));
        }
    }
}
