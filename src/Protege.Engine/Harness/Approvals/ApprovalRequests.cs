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
            now.AddHours(settings.Security.Approvals.ExpireHours))
        {
            ExposedBy = run.Mark.IsExposed ? run.Mark.Origin : null,
        };
        var approvers = settings.Approvers;
        var letter = RequestMail.For(run, [approval]);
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
}
