using Protege.Engine.Outbound;
using Protege.Engine.Platform;
using Protege.Engine.Queues;
using Protege.Engine.Storage;
using Protege.Engine.Workspace;
using Protege.Mail.Fields;
using Protege.Mail.Quotes;
using Protege.Mail.Reading;

namespace Protege.Engine.Inbound;

/// <summary>
/// Takes all mail in the thread of an approval request. None of it becomes a message, so no model reads it.
/// </summary>
internal sealed class ApprovalDesk(EngineContext context)
{
    // An auto-responder that does not mark its mail would otherwise be explained to for ever.
    private const int MostExplanations = 3;
    private const int LongestNote = 2000;

    public static bool IsFromApprover(WorkspaceSettings settings, InboundMail mail) =>
        mail.From is [var only] && settings.Approvers.Contains(only, Addressing.Comparer);

    /// <summary>Null unless the first own line is the word alone, or <c>deny</c> with a reason.</summary>
    public static (bool Approved, string? Note)? ReadDecision(string text)
    {
        var (line, remainder) = OwnText.FirstLine(text);
        var word = string.Concat(line.Trim().TakeWhile(char.IsLetter));
        var rest = line.Trim()[word.Length..];
        if (word.Equals("approve", StringComparison.OrdinalIgnoreCase))
        {
            return rest.All(c => c is '.' or '!' or ' ') ? (true, null) : null;
        }

        var note = $"{rest.TrimStart(' ', ':', ',', '.', '!', '-', '–', '—')}\n{remainder}".Trim();
        return word.Equals("deny", StringComparison.OrdinalIgnoreCase)
            ? (false, note.Length > 0 ? note.Clip(LongestNote) : null)
            : null;
    }

    public async Task ReceiveAsync(Delivery delivery, string approvalId, bool isOurOwn)
    {
        var (admission, now) = (delivery.Admission, context.Now);
        var mayDecide =
            !isOurOwn && admission.Kind == MailKind.Person && IsFromApprover(context.Settings, admission.Mail);
        var decision = mayDecide && admission.IsBelieved ? ReadDecision(admission.Mail.Text) : null;
        var decided = await delivery.CommitAsync(delivery.SaveRaw(), tables =>
        {
            var approval =
                tables.Approvals.Get(approvalId) ?? throw new StorageException($"The approval {approvalId} is gone.");
            var counts = decision is var (approved, note)
                && tables.Approvals.Decide(approval, approved, admission.Sender, note, now);
            var explains = mayDecide && !counts && tables.Approvals.Explanations(approvalId) < MostExplanations;
            tables.Approvals.AddMail(delivery.Fingerprint, approvalId, admission.Sender, delivery.RawPath, explains, now);
            if (explains)
            {
                Explain(delivery, approval, now).AddTo(tables);
            }

            return counts;
        });
        delivery.Log(
            decided ? "gateway.approval.decided" : "gateway.approval.reply_ignored", ("approvalId", approvalId),
            ("from", admission.Sender), ("approved", decided ? decision?.Approved : null));
    }

    private Letter Explain(Delivery delivery, Approval approval, DateTimeOffset now)
    {
        var (mail, to) = (delivery.Admission.Mail, delivery.Admission.Sender);
        var body = approval.Status is ApprovalStatus.Approved or ApprovalStatus.Denied
            ? $"This request was already {approval.Status} by {approval.DecidedBy}. Your reply changed nothing.\n"
            : approval.ExpiresAt <= now
                ? "This request has expired, and the call was not made. Your reply changed nothing.\n"
            : !delivery.Admission.IsBelieved
                ? "A reply in your name decided nothing, because it was not authenticated. Use: "
                    + $"protege approvals approve|deny {approval.Id}\n"
            : "Your reply decided nothing. Write just \"approve\" or \"deny\" as its first line; "
                + "\"deny\" may be followed by a reason.\n";
        var notice = Letter.Notice(
            context.Settings, delivery.Persona, MailPurpose.Approval, [to], Subjects.Reply(mail.Subject), body, now);
        return Letter.Compose(
            notice with { InReplyTo = mail.MessageId ?? mail.InReplyTo, References = mail.References, IsReply = true },
            MailPurpose.Approval, [to], threadId: null, lane: null, approval.Id);
    }
}
