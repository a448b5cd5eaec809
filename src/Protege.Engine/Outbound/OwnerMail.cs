using Protege.Engine.Storage;
using Protege.Engine.Trust;
using Protege.Engine.Workspace;
using Protege.Mail.Composing;
using Protege.Toolkit;

namespace Protege.Engine.Outbound;

/// <summary>A mail about an errand, in the thread in which the owner asked. A guest steered its text.</summary>
/// <param name="Letter">Null where there is nobody to mail, so that the thread alone holds it.</param>
internal sealed record OwnerMail(Errand Errand, StoredMessage Record, Letter? Letter)
{
    private const int MessagesConsulted = 50;

    /// <param name="mail">Its recipients and its place in a thread are replaced.</param>
    public static OwnerMail Of(
        WorkspaceSettings settings, Database database, Errand errand, OutgoingMail mail, string? runId = null)
    {
        var owner = ErrandRules.OwnerOf(settings, errand);
        var asked = database.Read(tables => Parent(tables, errand, owner));
        mail = mail with { To = [owner], Cc = [] };
        mail = asked is null ? mail : Letter.AsReplyTo(mail, asked);
        StoredMessage record = new()
        {
            Key = Ids.NewKey(),
            ThreadId = errand.AskedThreadId,
            Direction = Direction.Outbound,
            Author = Author.PersonaForGuest,
            MessageId = mail.MessageId,
            InReplyTo = mail.InReplyTo,
            Sender = mail.From,
            Recipients = mail.To,
            Subject = mail.Subject,
            Text = Letter.TextOf(mail),
            ReceivedAt = mail.Date,
            RunId = runId,
            Facts = new() { References = mail.References },
        };
        var letter = Addressing.Same(owner, Addressing.LocalUser)
            ? null
            : Letter.Compose(mail, MailPurpose.Errand, [owner], record.ThreadId, lane: record.ThreadId, runId: runId);
        return new(errand, record, letter);
    }

    public void AddTo(Tables tables, Telling kind)
    {
        Mark mark = new(Exposure.GuestMessage, $"an answer in the errand to {Errand.Guest}");
        tables.Threads.Touch(Record.ThreadId, Record.MessageId, mark, Record.ReceivedAt);
        tables.Messages.Add(Record);
        Letter?.AddTo(tables);
        tables.ErrandNews.Count(Errand, kind, Record.ReceivedAt);
    }

    /// <summary>A mail client knows only what came by mail, so the owner's own mail is preferred to a prompt.</summary>
    private static StoredMessage? Parent(Tables tables, Errand errand, string owner)
    {
        var asked = tables.Messages.Find(errand.AskedKey, maxChars: 0);
        return asked is { Direction: Direction.Inbound }
            ? asked
            : tables.Messages.Latest(errand.AskedThreadId, MessagesConsulted, maxChars: 0)
                .FindLast(IsOwnersMail) ?? asked;

        bool IsOwnersMail(StoredMessage message) =>
            message is { Direction: Direction.Inbound, Author: Author.Owner } && Addressing.Same(message.Sender, owner);
    }
}
