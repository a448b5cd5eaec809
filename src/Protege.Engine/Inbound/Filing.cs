using Protege.Engine.Outbound;
using Protege.Engine.Queues;
using Protege.Engine.Storage;
using Protege.Engine.Trust;
using Protege.Engine.Workspace;
using Protege.Mail.Quotes;
using Protege.Mail.Reading;
using Protege.Toolkit;

namespace Protege.Engine.Inbound;

/// <summary>Stores an admitted message in its thread, and queues its run in the same commit.</summary>
internal sealed class Filing(EngineContext context, Delivery delivery, OurMessages ours)
{
    private const int QuotableMessages = 30;

    private readonly Applicant _applicant = delivery.Applicant;
    private readonly InboundMail _mail = delivery.Applicant.Mail;

    private bool StartsRun => _applicant.StartsRun && ours.Itself is null;

    public async Task StoreAsync()
    {
        var messageId = _mail.MessageId ?? $"<synthetic.{delivery.FileName}@protege.local>";
        var likelyThread = delivery.Database.Read(tables => FindThread(tables, messageId).Id);
        delivery.Log(
            "gateway.inbound.received",
            ("threadId", likelyThread),
            ("via", delivery.Arrival.Via),
            ("from", _applicant.Sender));
        var (text, hasUnknownQuote) =
            delivery.Database.Read(tables => OwnText(tables, context.Settings, _applicant, likelyThread));
        var files = StartsRun ? SaveAttachments() : [];
        var keepRaw = delivery.SaveRaw();
        MessageOriginal original = new(_mail.Text, _mail.Html, delivery.RawPath, delivery.Fingerprint);
        delivery.Log(
            "gateway.inbound.parsed",
            ("threadId", likelyThread),
            ("rawMimePath", original.RawPath),
            ("attachmentCount", files.Count));

        // A bounce that was let in only because it holds our message is a stranger's text, whatever the trust settings.
        var isGuest = delivery.Standing.IsGuest || delivery.Door.Objection() is not null;
        var exposure = Exposures.Of(_applicant, isGuest, hasUnknownQuote);
        var (threadId, heldBecause) = await delivery.CommitAsync(keepRaw, tables =>
        {
            // Looked up again: the message that this one answers may have been stored since.
            var thread = FindThread(tables, messageId);
            var message = Describe(_applicant, messageId, text, files, context.Now) with
            {
                ThreadId = thread.Id,
                Author = isGuest ? Author.Guest : Author.Owner,
                RunId = delivery.Id,
            };
            tables.Threads.Touch(thread.Id, thread.RootMessageId, exposure, message.ReceivedAt);
            tables.Messages.Add(message, original);
            return (thread.Id, StartsRun ? Enqueue(tables, message) : null);
        });

        delivery.Log("harness.inbound.persisted", ("threadId", threadId));
        delivery.Log(
            !StartsRun ? "gateway.inbound.stored_without_run"
                : heldBecause is null ? "gateway.inbound.enqueued"
                : "gateway.inbound.held",
            ("threadId", threadId), ("kind", ours.Itself is null ? NameOf(_applicant.Kind) : "own_message"),
            ("message", heldBecause));
    }

    /// <summary>
    /// The text less the trailing quotes that its run can read in the thread, and whether other quotes remain.
    /// </summary>
    public static (string Text, bool HasUnknownQuote) OwnText(
        Tables? tables, WorkspaceSettings settings, Applicant applicant, string threadId)
    {
        var text = applicant.Mail.Text;
        if (!QuoteTrimmer.HasQuote(text))
        {
            return (text, false);
        }

        Audience audience = new(settings, Standing.Of(settings, applicant).IsGuest ? applicant.Sender : null);
        var known = tables?.Messages.Latest(threadId, QuotableMessages, maxChars: 0)
            .Where(audience.CanRead)
            .Select(message => tables.Messages.FullText(message.Key));
        return QuoteTrimmer.Trim(text, [.. known ?? []]);
    }

    public static StoredMessage Describe(
        Applicant applicant, string messageId, string text, List<StoredAttachment> files, DateTimeOffset now) => new()
        {
            Key = Ids.NewKey(),
            ThreadId = "",
            Direction = Direction.Inbound,
            Author = Author.Guest,
            MessageId = messageId,
            InReplyTo = applicant.Mail.InReplyTo,
            Sender = applicant.Sender,
            Recipients = applicant.Mail.To,
            Subject = applicant.Mail.Subject,
            Text = text,
            ReceivedAt = now,
            Facts = new()
            {
                References = applicant.Mail.References,
                Cc = applicant.Mail.Cc,
                ReplyTo = applicant.Mail.ReplyTo,
                Unanswerable = applicant.Unanswerable,
                Attachments = files,
                Recursion = applicant.Mail.Recursion,
                Kind = NameOf(applicant.Kind),
                FromName = applicant.Mail.FromName,
                ThreadIndex = applicant.Mail.ThreadIndex,
                ThreadTopic = applicant.Mail.ThreadTopic,
            },
        };

    public static string NameOf(MailKind kind) => kind switch
    {
        MailKind.Person => "person",
        MailKind.Agent => "agent",
        MailKind.Notification => "notification",
        MailKind.AutoReply => "auto_reply",
        MailKind.Bounce => "bounce",
        _ => "report",
    };

    private (string Id, string RootMessageId) FindThread(Tables tables, string messageId) =>
        (ours.Itself ?? ours.Reported) is { } sent
            ? (sent.ThreadId ?? ThreadTable.IdOf(sent.MessageId), sent.MessageId)
            : tables.Messages.FindThread(messageId, _mail.InReplyTo, _mail.References);

    private List<StoredAttachment> SaveAttachments()
    {
        var paths = context.Settings.Paths;
        var folder = Path.Combine(paths.Attachments(delivery.Persona.PersonaId), delivery.FileName);
        PrivateFiles.WriteAll(
            folder, [.. _mail.Attachments.Select(file => (file.FileName, (Action<Stream>)file.CopyTo))]);
        List<StoredAttachment> saved = [];
        foreach (var file in _mail.Attachments)
        {
            var path = Path.Combine(folder, file.FileName);
            saved.Add(new(paths.Display(path), file.ContentType, file.Size, file.PictureType, file.IsDecoration));
        }

        return saved;
    }

    /// <summary>Returns why the run is held, if it is.</summary>
    private string? Enqueue(Tables tables, StoredMessage message)
    {
        Run run = new()
        {
            Id = delivery.Id,
            ThreadId = message.ThreadId,
            MessageKey = message.Key,
            Source = RunSource.Email,
            Sender = message.Sender,
            IsGuest = delivery.Standing.IsGuest,
            IsAuthenticated = _applicant.IsAuthenticated,
            CreatedAt = message.ReceivedAt,
        };
        var limits = context.Settings.Security.Limits;
        var (bySender, inThread) = tables.Runs.CountSince(run, run.CreatedAt.AddHours(-1));
        var senderVerdict = HourlyLimits.ForSender(limits, run.Sender, bySender);
        var (verdict, culprit) = senderVerdict is Verdict.Ask
            ? (senderVerdict, run.Sender.ToLowerInvariant())
            : (HourlyLimits.ForThread(limits, message.Subject, inThread), run.ThreadId);
        var reason = (verdict as Verdict.Ask)?.Reason;
        tables.Runs.Add(reason is null ? run : run with { Status = RunStatus.Held, Error = reason });
        if (reason is not null && !Letter.StemsFromAlert(message))
        {
            tables.Alerts.Add(new(
                AlertTitle.MailHeld,
                $"{reason}\nThe mail is stored. See it with `protege runs list --status held`, "
                    + "and release it with `protege runs retry`.",
                run.CreatedAt,
                $"held:{culprit}:{UsageTable.DayOf(run.CreatedAt)}"));
        }

        return reason;
    }
}
