using Protege.Engine.Platform;
using Protege.Engine.Queues;
using Protege.Engine.Storage;
using Protege.Engine.Workspace;
using Protege.Mail.Fields;
using Protege.Toolkit;

namespace Protege.Engine.Inbound;

/// <summary>
/// A message from this machine, and so from an owner: <c>send</c>, <c>chat</c>, the local API or a responsibility.
/// </summary>
/// <param name="Source">One of <see cref="RunSource"/>.</param>
internal sealed record LocalMessage(string Source, string Text)
{
    private const int LongestSubject = 60;

    /// <summary>The thread to continue or begin; null for a new one.</summary>
    public string? ThreadId { get; init; }

    /// <summary>Null for the thread's subject, or in a new thread the first line.</summary>
    public string? Subject { get; init; }

    /// <summary>A JSON object that tools receive as the request's context.</summary>
    public string? RequestJson { get; init; }

    /// <summary>Stores the message and queues its run.</summary>
    public Task<Run> SubmitAsync(EngineContext context, Persona persona) =>
        context.Databases[persona.PersonaId].WriteAsync(tables =>
            AddTo(tables, context.Settings.AddressOf(persona), context.Now).Run);

    public (Run Run, StoredMessage Message) AddTo(Tables tables, string personaAddress, DateTimeOffset now)
    {
        var messageId = MessageIds.New("localhost");
        var last = ThreadId is null ? null : tables.Messages.Latest(ThreadId, 1, maxChars: 0).FirstOrDefault();
        var firstLine = Text.Trim().Split('\n', 2)[0].Trim();
        StoredMessage message = new()
        {
            Key = Ids.NewKey(),
            ThreadId = ThreadId ?? ThreadTable.IdOf(messageId),
            Direction = Direction.Synthetic,
            Author = Author.Owner,
            MessageId = messageId,
            InReplyTo = last?.MessageId,
            Sender = Source == RunSource.Responsibility ? Addressing.Scheduler : Addressing.LocalUser,
            Recipients = [personaAddress],
            Subject = Subject ?? last?.Subject ?? firstLine.Clip(LongestSubject, mark: "…"),
            Text = Text,
            ReceivedAt = now,
            RunId = Ids.NewName(),
        };
        Run run = new()
        {
            Id = message.RunId,
            ThreadId = message.ThreadId,
            MessageKey = message.Key,
            Source = Source,
            Sender = message.Sender,
            IsAuthenticated = true,
            RequestJson = RequestJson,
            CreatedAt = now,
        };
        tables.Threads.Touch(message.ThreadId, messageId, Mark.None, now);
        tables.Messages.Add(message);
        tables.Runs.Add(run);
        return (run, message);
    }
}
