using Protege.Engine.Storage;
using Protege.Engine.Trust;
using Protege.Toolkit;

namespace Protege.Engine.Harness.Approvals;

/// <summary>Suspends a run until a person decides on its calls.</summary>
internal static class ApprovalRequests
{
    // An approver must be shown the whole call, and nobody reads more than this.
    private const int LongestInput = 100_000;

    /// <summary>A request for the call at that step, not yet stored.</summary>
    /// <exception cref="ToolException">Nobody could read its input.</exception>
    public static Approval Draft(ActiveRun run, int step, Deed deed, Mark mark, string reason)
    {
        var (inputJson, now) = (CompactJson.Of(deed.Input ?? []), run.Context.Now);
        if (inputJson.Length > LongestInput)
        {
            throw new ToolException(
                "input_too_large",
                $"This call needs approval, which allows at most {LongestInput} characters of input.");
        }

        var expiresAt = now.AddHours(run.Settings.Security.Approvals.ExpireHours);
        var exposing = deed is Deed.Command command ? mark.With(command.Reads) : mark;
        return new(Ids.NewName(), run.Run.Id, step, deed.ToolName, inputJson, reason, now, expiresAt)
        {
            ExposedBy = exposing.IsExposed ? exposing.Origin : null,
        };
    }

    /// <summary>
    /// Attaches a turn's requests and their one mail to the journal, to be committed as the run is suspended.
    /// </summary>
    public static void Open(ActiveRun run, Journal journal, List<Approval> drafts)
    {
        var requests =
            drafts.ConvertAll(draft => draft with { BatchId = drafts[0].Id, ExpiresAt = drafts[0].ExpiresAt });
        var letter = RequestMail.For(run, requests);
        journal.Record.Request = requests[0];
        journal.Attach(tables =>
        {
            requests.ForEach(tables.Approvals.Add);
            letter?.AddTo(tables);
        });
    }

    /// <summary>
    /// Logs the run's open requests. Called once they are stored, so that whoever reads of one can decide it.
    /// </summary>
    public static void Log(ActiveRun run, string batchId)
    {
        var requests = run.Database.Read(tables => tables.Approvals.OfRun(run.Run.Id));
        foreach (var request in requests.Where(request => request.BatchId == batchId))
        {
            run.Log(
                "harness.approval.requested", ("approvalId", request.Id), ("toolName", request.ToolName),
                ("approvers", run.Settings.Approvers), ("reason", request.Reason), ("exposedBy", request.ExposedBy),
                ("message", $"Decide with: protege approvals approve|deny {request.Id}"));
        }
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
    public static void Suspend(Tables tables, Run run, Approval request)
    {
        if (tables.Approvals.Get(request.Id) is { Status: ApprovalStatus.Pending } pending)
        {
            tables.Runs.Pause(run, RunStatus.Waiting, pending.ExpiresAt, null);
        }
        else
        {
            tables.Runs.Pause(run, RunStatus.Queued, DateTimeOffset.UnixEpoch, null);
        }
    }

    public static ToolException Refusal(Approval approval) => approval switch
    {
        { Status: ApprovalStatus.Denied, Note: { Length: > 0 } note } =>
            new(ToolResults.Denied, $"An approver denied this call: {note}"),
        { Status: ApprovalStatus.Denied } => new(ToolResults.Denied, "An approver denied this call."),
        { Status: ApprovalStatus.Withdrawn } =>
            new(ToolResults.Withdrawn, "The request for approval was withdrawn, so the call was not made."),
        _ => new("approval_expired", "Nobody approved this call in time, so it is denied."),
    };
}
