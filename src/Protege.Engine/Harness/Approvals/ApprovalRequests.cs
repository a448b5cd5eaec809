using System.Globalization;
using Protege.Engine.Logging;
using Protege.Engine.Outbound;
using Protege.Engine.Platform;
using Protege.Engine.Storage;
using Protege.Toolkit;

namespace Protege.Engine.Harness.Approvals;

/// <summary>Suspends a run until a person decides on one call.</summary>
internal static class ApprovalRequests
{
    // An approver must be shown the whole call, and nobody reads more than this.
    private const int LongestInput = 100_000;

    /// <summary>Attaches the request and its mail to the journal, to be committed with the run's suspension.</summary>
    public static void Open(ActiveRun run, Journal journal, string toolName, string inputJson, string reason)
    {
        if (inputJson.Length > LongestInput)
        {
            throw new ToolException(
                "input_too_large",
                $"This call needs approval, which allows at most {LongestInput} characters of input.");
        }

        var (settings, now) = (run.Settings, run.Context.Now);
        Approval approval = new(
            Ids.NewName(), run.Run.Id, journal.Record.NextNumber, toolName, inputJson, reason, now,
            now.AddHours(settings.Security.Approvals.ExpireHours));
        var approvers = settings.Approvers;
        var letter = approvers.Count == 0 ? null : Letter.Compose(
            Letter.Notice(
                settings,
                run.Persona,
                approvers,
                $"Approval needed: {toolName} [{approval.Id[..8]}]",
                Body(run, approval),
                now),
            MailPurpose.Approval, approvers, threadId: null, lane: null, approval.Id);
        journal.Record.Request = approval;
        journal.Attach(tables =>
        {
            tables.Approvals.Add(approval);
            letter?.AddTo(tables);
        });
        run.Log(
            "harness.approval.requested", ("approvalId", approval.Id), ("toolName", toolName), ("approvers", approvers),
            ("message", $"Decide with: protege approvals approve|deny {approval.Id}"));
    }

    /// <summary>Tells the record how the stored request for its pending call stands, once expiry is applied.</summary>
    public static async Task RecallAsync(ActiveRun run, Journal journal)
    {
        var (record, now) = (journal.Record, run.Context.Now);
        if (record is not { Request: null, LastTurn.PendingCall: not null })
        {
            return;
        }

        record.Request = run.Database.Read(tables => tables.Approvals.ForCall(run.Run.Id, record.NextNumber));
        if (record.Request is { Status: ApprovalStatus.Pending } pending && pending.ExpiresAt <= now)
        {
            record.Request = await run.Database.WriteAsync(tables =>
            {
                tables.Approvals.ExpireIfDue(pending.Id, now);
                return tables.Approvals.Get(pending.Id);
            });
        }
    }

    /// <summary>Has the run wait for its request, unless that was decided while a worker still held the run.</summary>
    public static void Suspend(Tables tables, Run run)
    {
        var pending = tables.Approvals.PendingFor(run.Id);
        tables.Runs.Pause(
            run,
            pending is null ? RunStatus.Queued : RunStatus.Waiting,
            pending?.ExpiresAt ?? DateTimeOffset.UnixEpoch,
            null);
    }

    public static ToolException Refusal(Approval approval) => approval switch
    {
        { Status: ApprovalStatus.Denied, Note: { Length: > 0 } note } =>
            new(ToolResults.Denied, $"An approver denied this call: {note}"),
        { Status: ApprovalStatus.Denied } => new(ToolResults.Denied, "An approver denied this call."),
        { Status: ApprovalStatus.Withdrawn } =>
            new("approval_withdrawn", "The request for approval was withdrawn, so the call was not made."),
        _ => new("approval_expired", "Nobody approved this call in time, so it is denied."),
    };

    // No line may begin with a word that decides: a client that quotes without marks must not approve by accident.
    private static string Body(ActiveRun run, Approval approval)
    {
        var standing = run.Run.Source != RunSource.Email ? $"from {run.Run.Source}"
            : $"{(run.Run.IsGuest ? "a guest" : "an owner")}, "
                + (run.Run.IsAuthenticated ? "authenticated" : "not authenticated");
        return string.Create(CultureInfo.InvariantCulture, $"""
            The agent wants to call {approval.ToolName}.

            Asked by: {TerminalText.Safe(run.Message.Sender)} ({standing})
            Subject: {TerminalText.Safe(run.Message.Subject.Clip(200))}
            Why you are asked: {approval.Reason}

            The exact input:

            {ApprovalInput.Of(approval, indented: true)}

            Reply with "approve" or "deny" as the first line. After "deny" you may give the agent a reason.
            Or run: protege approvals approve {approval.Id}
            The request expires at {approval.ExpiresAt:u}.

            """);
    }
}
