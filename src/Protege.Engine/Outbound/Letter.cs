using Protege.Engine.Storage;
using Protege.Engine.Workspace;
using Protege.Mail.Composing;
using Protege.Mail.Fields;

namespace Protege.Engine.Outbound;

/// <summary>A finished message that is ready to be committed to the outbox.</summary>
internal sealed record Letter(OutboxMessage Entry, byte[] Mime, IReadOnlyList<string> Recipients, string? Lane)
{
    private const string AlertMark = "<alert.";

    public static Letter Compose(
        OutgoingMail mail,
        string purpose,
        IReadOnlyList<string> recipients,
        string? threadId,
        string? lane,
        string? approvalId = null,
        string? runId = null) =>
        new(
            new(
                Ids.NewName(), mail.MessageId, purpose, mail.From, mail.Subject, threadId, approvalId, mail.Date,
                RunId: runId, InReplyTo: mail.InReplyTo),
            MailComposer.Compose(mail), recipients, lane);

    /// <summary>A plain message from the gateway itself, in a thread of its own.</summary>
    public static OutgoingMail Notice(
        WorkspaceSettings settings, Persona persona, string purpose, IReadOnlyList<string> to, string subject,
        string body,
        DateTimeOffset now)
    {
        var from = settings.AddressOf(persona);
        var id = MessageIds.New(Addressing.DomainOf(from));
        return new()
        {
            MessageId = purpose == MailPurpose.Alert ? AlertMark + id[1..] : id,
            Date = now,
            From = from,
            FromName = persona.DisplayName,
            To = to,
            Subject = subject,
            Body = body,
            PlainOnly = true,
            Recursion = settings.Inference.RecursionDepth,
        };
    }

    /// <summary>
    /// True for an alert, of this gateway or another, and for whatever answers one. Trouble with such a message raises
    /// no alert, so alerts cannot feed on each other.
    /// </summary>
    public static bool StemsFromAlert(StoredMessage message) => message.Facts.References.Append(message.MessageId)
        .Append(message.InReplyTo).Any(id => id?.StartsWith(AlertMark, StringComparison.Ordinal) == true);

    public void AddTo(Tables tables) => tables.Outbox.Add(Entry, Mime, Recipients, Lane);
}
