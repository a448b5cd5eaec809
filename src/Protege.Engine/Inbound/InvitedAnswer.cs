using Protege.Engine.Platform;
using Protege.Engine.Storage;
using Protege.Engine.Trust;
using Protege.Engine.Workspace;
using Protege.Mail.Fields;
using Protege.Mail.Reading;

namespace Protege.Engine.Inbound;

/// <summary>A guest's message in a thread in which an errand invites them to write.</summary>
/// <param name="Owner">Where the owner who asked hears.</param>
/// <param name="CitesOurs">It shows that it holds a message that we sent to its From address.</param>
internal sealed record InvitedAnswer(Applicant Applicant, Errand Errand, string Owner, bool CitesOurs)
{
    private const int LongestText = 20_000;
    private const int LongestSubject = 100;

    /// <summary>It accepts or declines one of our events, which needs no run.</summary>
    public bool IsCalendarReply { get; private init; }

    public Pass Pass => CitesOurs ? Pass.CitingAnswer : Pass.InvitedAnswer;

    /// <summary>What its run may know. A forger's run learns nothing of the errand.</summary>
    public RunErrand? ForRun => IsProved ? new(Errand.Seq, Owner, Errand.Brief is not null) : null;

    private bool IsProved => Applicant.IsAuthenticated;

    public static InvitedAnswer? Find(Tables tables, Delivery delivery, OurMessages ours)
    {
        var (settings, applicant) = (delivery.Context.Settings, delivery.Applicant);
        var mail = applicant.Mail;
        if (!ErrandRules.AreOn(settings) || !delivery.Standing.IsGuest || mail.From is not [var guest]
            || applicant.StandIn is not null || ours is not { Itself: null, ApprovalId: null, HeldId: null })
        {
            return null;
        }

        // A calendar often cites no message, but only those who were sent an event know its uid.
        if (mail.AnsweredEventUid is { } uid && new EventTable(tables.Sql).ThreadOf(uid, guest) is { } invitedIn
            && Open(invitedIn) is { } invitation)
        {
            return new(applicant, invitation, ErrandRules.OwnerOf(settings, invitation), CitesOurs: true)
            {
                IsCalendarReply = true,
            };
        }

        if (applicant.Kind == MailKind.Bounce || Open(ours.ThreadOf(tables, mail, messageId: "").Id) is not { } errand)
        {
            return null;
        }

        var citesOurs = ours.Cited.Any(sent => sent.ThreadId == errand.ThreadId
            && tables.Outbox.Recipients(sent.Seq).Exists(recipient => Addressing.Same(recipient.Address, guest)));
        return new(applicant, errand, ErrandRules.OwnerOf(settings, errand), citesOurs);

        Errand? Open(string threadId) =>
            tables.Errands.Of(threadId, guest) is { } found && ErrandRules.IsOpen(settings, found, delivery.Context.Now)
                ? found
                : null;
    }

    /// <summary>Notes the answer, and queues it for the owner. Belongs in the commit that stores the message.</summary>
    /// <param name="key">The stored message's.</param>
    public void Note(Tables tables, string key, string text, IReadOnlyList<StoredAttachment> files, DateTimeOffset now)
    {
        if (IsProved && (IsCalendarReply || Applicant.Kind is MailKind.Person or MailKind.Agent or MailKind.Reaction))
        {
            tables.Errands.SetState(Errand, ErrandState.Answered, now);
        }

        if (!IsNews())
        {
            return;
        }

        var isAutoReply = Applicant.Kind == MailKind.AutoReply && !IsCalendarReply;
        tables.ErrandNews.Add(new(Errand.Seq, isAutoReply ? "auto-reply" : key, Heading(isAutoReply), Body(text), now)
        {
            IsProved = IsProved,
            AwaitsQuiet = IsProved && Errand.Brief is not null && Applicant.StartsRun && !IsCalendarReply,
            Facts = new() { Attachments = IsProved ? files : [], Recursion = Applicant.Mail.Recursion },
        });
    }

    private bool IsNews()
    {
        if (Applicant.Kind == MailKind.Report)
        {
            return false;
        }

        var isCopied = Applicant.Mail.To.Concat(Applicant.Mail.Cc).Contains(Owner, Addressing.Comparer);
        return IsProved ? !isCopied : CitesOurs;
    }

    private string Heading(bool isAutoReply)
    {
        var about = $"\"{OneLine.Of(Errand.Subject, LongestSubject)}\"";
        var heading = IsCalendarReply ? $"{Errand.Guest} answered the invitation {about}:"
            : isAutoReply ? $"{Errand.Guest} sent an automatic reply to {about}:"
            : $"{Errand.Guest} answered {about}:";
        return IsProved ? heading : $"This answer is unproved: someone else may have written it.\n{heading}";
    }

    private string Body(string text)
    {
        var names = Applicant.Mail.Attachments.Where(file => !file.IsDecoration).Select(file => file.FileName).ToList();
        var shown = text.Trim().Clip(LongestText);
        return names.Count == 0 ? shown : $"{shown}\n\nAttached: {string.Join(", ", names).Clip(LongestText)}";
    }
}
