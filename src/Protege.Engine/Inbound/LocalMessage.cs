using Protege.Engine.Platform;
using Protege.Engine.Queues;
using Protege.Engine.Storage;
using Protege.Engine.Trust;
using Protege.Engine.Workspace;
using Protege.Mail.Fields;
using Protege.Mail.Reading;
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
        var thread =
            ThreadId is null ? [] : tables.Messages.Latest(ThreadId, Contribution.RecalledMessages, maxChars: 0);
        var last = thread.LastOrDefault();
        var firstLine = Text.Trim().Split('\n', 2)[0].Trim();
        var subject = Subject ?? last?.Subject ?? firstLine.Clip(LongestSubject, mark: "…");
        var hasForeignSubject = SubjectRules.RepeatsForeignSubject(subject, thread);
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
            Subject = subject,
            Text = Text,
            ReceivedAt = now,
            RunId = Ids.NewName(),
            Facts = new() { HasForeignSubject = hasForeignSubject, OwnUrls = OwnUrls(hasForeignSubject) },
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

    private List<string> OwnUrls(bool hasForeignSubject)
    {
        // A responsibility's file is the owner's throughout, however it is laid out.
        var inText = Source == RunSource.Responsibility ? OwnLinks.In(Text) : OwnLinks.InOwnLines(Text);
        var inSubject = Subject is null || hasForeignSubject ? [] : OwnLinks.In(Subject);
        return [.. inSubject.Concat(inText).Distinct().Take(OwnLinks.Most)];
    }
}
