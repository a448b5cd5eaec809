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

    /// <param name="batchId">Names the requests of the mail that is answered. No others are decided.</param>
    public async Task ReceiveAsync(Delivery delivery, string batchId, bool isOurOwn)
    {
        var (applicant, now) = (delivery.Applicant, context.Now);
        var verdict = Approvers.MayDecide(context.Settings, applicant);
        var isFromApprover = !isOurOwn && verdict is not Verdict.Refuse { Ground: Ground.SenderNotAdmitted };
        var decision = isFromApprover && verdict is Verdict.Allow ? Decisions.Read(applicant.Mail.Text) : null;
        var decided = await delivery.CommitAsync(delivery.SaveRaw(), tables =>
        {
            var batch = tables.Approvals.OfBatch(batchId) is [_, ..] found
                ? found
                : throw new StorageException($"The approval {batchId} is gone.");
            var settled = batch.FindAll(request => decision is var (approves, note, coversRun)
                && tables.Approvals.Decide(request, approves, applicant.Sender, note, now, coversRun));
            var explanation = settled.Count > 0 && decision is not null
                ? WhatWentOtherwise(batch, decision, now)
                : WhyNothingChanged(batch, verdict, now);
            var explains =
                isFromApprover && explanation is not null && tables.Approvals.Explanations(batchId) < MostExplanations;
            tables.Approvals.AddMail(delivery.Fingerprint, batchId, applicant.Sender, delivery.RawPath, explains, now);
            if (explains)
            {
                Answer(delivery, batchId, $"{explanation}\n", now).AddTo(tables);
            }

            return settled;
        });
        foreach (var request in decided)
        {
            Log("gateway.approval.decided", request.Id, decision?.Approves);
        }

        if (decided.Count == 0)
        {
            Log("gateway.approval.reply_ignored", batchId, approved: null);
        }

        void Log(string eventName, string approvalId, bool? approved) =>
            delivery.Log(eventName, ("approvalId", approvalId), ("from", applicant.Sender), ("approved", approved));
    }

    /// <summary>Null unless part of the batch had been closed against this decision.</summary>
    private static string? WhatWentOtherwise(List<Approval> batch, Decision decision, DateTimeOffset now)
    {
        var wanted = decision.Approves ? ApprovalStatus.Approved : ApprovalStatus.Denied;
        var closed = batch.FindAll(request => request.Status != wanted && request.WhyClosed(now) is not null);
        return closed.Count == 0 ? null : $"{HowClosed(closed, now)}\nYour reply decided the open requests.";
    }

    private static string WhyNothingChanged(List<Approval> batch, Verdict verdict, DateTimeOffset now)
    {
        if (batch.Find(request => request.WhyClosed(now) is null) is not { } open)
        {
            return $"{HowClosed(batch, now)}\nYour reply changed nothing.";
        }

        if (verdict is Verdict.Refuse)
        {
            return $"{verdict.Reason} Use: protege approvals approve|deny {open.Id}";
        }

        return """
            Your reply decided nothing, because it was not a plain yes or no.

            Reply again with just "yes", "no" or "approve all" as the first line,
            and add no question or condition to a yes. To have something changed,
            write "no", and on the next line what the agent should do instead.
            """;
    }

    private static string HowClosed(List<Approval> requests, DateTimeOffset now) => string.Join(
        '\n', requests.Select(request => $"The request {request.Id} ({request.ToolName}) {request.WhyClosed(now)}."));

    private Letter Answer(Delivery delivery, string batchId, string body, DateTimeOffset now)
    {
        var (mail, to) = (delivery.Applicant.Mail, delivery.Applicant.Sender);
        var notice = Letter.Notice(
            context.Settings, delivery.Persona, [to], Subjects.Reply(mail.Subject), body, now);
        return Letter.Compose(
            notice with { InReplyTo = mail.MessageId ?? mail.InReplyTo, References = mail.References, IsReply = true },
            MailPurpose.Approval, [to], threadId: null, lane: null, batchId);
    }
}
