using Protege.Engine.Storage;
using Protege.Engine.Trust;
using Protege.Engine.Workspace;
using Protege.Mail.Quotes;
using Protege.Mail.Reading;
using Protege.Toolkit;

namespace Protege.Engine.Inbound;

/// <summary>What a message adds to its thread, given what the thread holds already.</summary>
/// <param name="Text">The body less the trailing quotes that its run can read in the thread.</param>
internal sealed record Contribution(
    Applicant Applicant, bool IsGuest, string Text, Mark Mark, bool HasForeignSubject, IReadOnlyList<string> OwnUrls)
{
    public const int RecalledMessages = 30;

    /// <summary>As <see cref="MessageFacts.OwnLength"/>.</summary>
    public int OwnLength { get; private init; }

    /// <param name="tables">Null where the persona has no database.</param>
    public static Contribution Of(
        Tables? tables, WorkspaceSettings settings, Applicant applicant, bool isGuest, string threadId)
    {
        var mail = applicant.Mail;
        var thread = tables?.Messages.Latest(threadId, RecalledMessages, maxChars: 0) ?? [];
        Audience audience = new(settings, isGuest ? applicant.Sender : null);
        var known = thread.Where(audience.CanRead).Select(message => tables?.Messages.FullText(message.Key) ?? "");
        var (text, hasUnknownQuote) =
            QuoteTrimmer.HasQuote(mail.Text) ? QuoteTrimmer.Trim(mail.Text, [.. known]) : (mail.Text, false);

        var parent = mail.InReplyTo ?? (mail.References is [.., var last] ? last : null);
        var holdsParent = parent is not null && tables?.Messages.Holds(parent) == true;
        var isOwnersWriting = !isGuest && applicant.Kind is MailKind.Person or MailKind.Reaction;
        var subject = isOwnersWriting && !applicant.HasUncoveredSubject
            ? SubjectRules.SourceOf(mail, holdsParent, thread)
            : SubjectSource.Stranger;
        var hasForeignSubject = subject == SubjectSource.Stranger && mail.Subject.Length > 0;
        var hasOwnWords = isOwnersWriting && !applicant.IsConfirmed && !applicant.HasUncoveredContent;
        var urls = hasOwnWords
            ? OwnLinks.In(subject == SubjectSource.Sender ? mail.Subject : "").Concat(OwnLinks.InBody(mail))
            : [];
        return new(
            applicant, isGuest, text, Exposures.Of(applicant, isGuest, hasUnknownQuote, hasForeignSubject),
            hasForeignSubject, [.. urls.Distinct().Take(OwnLinks.Most)])
        {
            OwnLength = hasOwnWords ? OwnLinks.OwnLength(mail) : 0,
        };
    }

    public StoredMessage AsMessage(
        string threadId, string messageId, List<StoredAttachment> files, DateTimeOffset now) => new()
        {
            Key = Ids.NewKey(),
            ThreadId = threadId,
            Direction = Direction.Inbound,
            Author = IsGuest ? Author.Guest : Author.Owner,
            MessageId = messageId,
            InReplyTo = Applicant.Mail.InReplyTo,
            Sender = Applicant.Sender,
            Recipients = Applicant.Mail.To,
            Subject = Applicant.Mail.Subject,
            Text = Text,
            ReceivedAt = now,
            Facts = new()
            {
                References = Applicant.Mail.References,
                Cc = Applicant.Mail.Cc,
                ReplyTo = Applicant.Mail.ReplyTo,
                Unanswerable = Applicant.Unanswerable,
                Attachments = files,
                OwnLength = OwnLength,
                Recursion = Applicant.Mail.Recursion,
                Kind = MessageKinds.NameOf(Applicant.Kind),
                FromName = Applicant.Mail.FromName,
                SenderOffset = Applicant.Mail.DateOffset,
                ThreadIndex = Applicant.Mail.ThreadIndex,
                ThreadTopic = Applicant.Mail.ThreadTopic,
                HasForeignSubject = HasForeignSubject,
                OwnUrls = OwnUrls,
                Carrier = Applicant.StandIn?.Carrier,
                IsUnproved = IsGuest && !Applicant.IsAuthenticated,
            },
        };
}
