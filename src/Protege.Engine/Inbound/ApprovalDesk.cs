using Protege.Engine.Outbound;
using Protege.Engine.Queues;
using Protege.Engine.Storage;
using Protege.Engine.Trust;
using Protege.Mail.Fields;

namespace Protege.Engine.Inbound;

/// <summary>
/// Takes all mail in the thread of an approval request. None of it becomes a message, so no model reads it.
/// </summary>
internal sealed class ApprovalDesk(EngineContext context)
{
    // An auto-responder that does not mark its mail would otherwise be explained to for ever.
    private const int MostExplanations = 3;

    public async Task ReceiveAsync(Delivery delivery, string approvalId, bool isOurOwn)
    {
        var (applicant, now) = (delivery.Applicant, context.Now);
        var verdict = Approvers.MayDecide(context.Settings, applicant);
        var isFromApprover = !isOurOwn && verdict is not Verdict.Refuse { Ground: Ground.SenderNotAdmitted };
        var decision = isFromApprover && verdict is Verdict.Allow ? Decisions.Read(applicant.Mail.Text) : null;
        var decided = await delivery.CommitAsync(delivery.SaveRaw(), tables =>
        {
            var approval =
                tables.Approvals.Get(approvalId) ?? throw new StorageException($"The approval {approvalId} is gone.");
            var counts = decision is var (approved, note, _)
                && tables.Approvals.Decide(approval, approved, applicant.Sender, note, now);
            var explains = isFromApprover && !counts && tables.Approvals.Explanations(approvalId) < MostExplanations;
            tables.Approvals.AddMail(delivery.Fingerprint, approvalId, applicant.Sender, delivery.RawPath, explains, now);
            if (explains)
            {
                Explain(delivery, approval, verdict, now).AddTo(tables);
            }

            return counts;
        });
        delivery.Log(
            decided ? "gateway.approval.decided" : "gateway.approval.reply_ignored", ("approvalId", approvalId),
            ("from", applicant.Sender), ("approved", decided ? decision?.Approves : null));
    }

    private static string WhyNothingChanged(Approval approval, Verdict verdict, DateTimeOffset now)
    {
        if (approval.WhyClosed(now) is { } closed)
        {
            return $"This request {closed}. Your reply changed nothing.";
        }

        return verdict is Verdict.Refuse
            ? $"{verdict.Reason} Use: protege approvals approve|deny {approval.Id}"
            : "Your reply decided nothing. Write just \"approve\" or \"deny\" as its first line; "
                + "\"deny\" may be followed by a reason.";
    }

    private Letter Explain(Delivery delivery, Approval approval, Verdict verdict, DateTimeOffset now)
    {
        var (mail, to) = (delivery.Applicant.Mail, delivery.Applicant.Sender);
        var body = $"{WhyNothingChanged(approval, verdict, now)}\n";
        var notice = Letter.Notice(
            context.Settings, delivery.Persona, [to], Subjects.Reply(mail.Subject), body, now);
        return Letter.Compose(
            notice with { InReplyTo = mail.MessageId ?? mail.InReplyTo, References = mail.References, IsReply = true },
            MailPurpose.Approval, [to], threadId: null, lane: null, approval.Id);
    }
}
