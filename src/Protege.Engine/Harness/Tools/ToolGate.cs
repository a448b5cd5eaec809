using System.Text.Json.Nodes;
using Protege.Engine.Actions;
using Protege.Engine.Harness.Approvals;
using Protege.Engine.Platform;
using Protege.Engine.Queues;
using Protege.Engine.Storage;
using Protege.Toolkit;

namespace Protege.Engine.Harness.Tools;

/// <summary>The one way from a model's wish to a tool's effect: check, ask a person if need be, call, record.</summary>
internal sealed class ToolGate(MachineActions machine)
{
    /// <summary>
    /// Commits the pending call's result and returns true, or returns false when the run must wait for an approval.
    /// </summary>
    /// <param name="refusal">Why the call must not be made, when the loop knows already.</param>
    public async Task<bool> PassAsync(
        ActiveRun run, Journal journal, ToolCall call, ToolEntry? entry, ToolException? refusal, Shutdown shutdown)
    {
        string result;
        ToolException? failure = null;
        var exposure = run.Exposure;
        try
        {
            var (tool, input) = Check(run, journal, call, entry, refusal);
            if (await ClearAsync(run, journal, tool.Tool, input, shutdown.Forced) is not { } isApproved)
            {
                return false;
            }

            if (!tool.Tool.IsRepeatable)
            {
                journal.AddCall(call);
            }

            // A tool whose only effects commit with its result lets the model's answer share that commit too.
            if (tool.Tool is not { IsRepeatable: true, IsReadOnly: false })
            {
                await journal.CommitAsync(shutdown.Forced);
            }

            run.Log("harness.tool.call.started", ("toolName", call.Name), ("toolCallId", call.Id));
            result = await ToolExecution.RunAsync(run, journal, machine, tool, input, isApproved, shutdown.Forced);
        }
        catch (ToolException error)
        {
            (failure, result) = (error, ToolResults.Failure(call.Name, error));
        }

        if (run.Exposure > exposure)
        {
            journal.Attach(tables => tables.Threads.Expose(run.Run.ThreadId, run.Exposure));
        }

        journal.AddResult(call, result);
        await journal.CommitAsync(shutdown.Forced);
        if (failure is null)
        {
            run.Log("harness.tool.call.completed", ("toolName", call.Name), ("toolCallId", call.Id));
        }
        else
        {
            run.LogError(
                "harness.tool.call.failed", ("toolName", call.Name.Clip(100)), ("toolCallId", call.Id),
                ("code", failure.Code),
                ("message", failure.Message.Clip(300)));
        }

        return true;
    }

    private static (ToolEntry, JsonObject) Check(
        ActiveRun run, Journal journal, ToolCall call, ToolEntry? entry, ToolException? refusal)
    {
        if (journal.PendingCallBegan)
        {
            throw new ToolException(
                "outcome_unknown",
                "The gateway stopped during this call, so its outcome is unknown. Check before you repeat it.");
        }

        if (refusal is not null)
        {
            throw refusal;
        }

        CallPolicy policy = new(run);
        if (!policy.Offers(call.Name))
        {
            throw CallPolicy.NotOffered(call.Name);
        }

        if (entry is null)
        {
            throw new ToolException(ToolResults.UnknownTool, $"There is no tool named {call.Name}.");
        }

        var input = call.Input?.DeepClone().AsObject() ?? throw new ToolException(
            "invalid_input",
            journal.LastReply is { Truncated: true }
                ? "The output limit cut the arguments short. Write less at a time."
                : "The arguments are not a JSON object.");
        if (entry.Input.Problems(input) is { } problems)
        {
            throw new ToolException("invalid_input", problems);
        }

        policy.Demand(call.Name, input);
        return (entry, input);
    }

    /// <summary>
    /// True when a person approved the call, false when none needs to, and null when the run now waits for one.
    /// </summary>
    private static async Task<bool?> ClearAsync(
        ActiveRun run, Journal journal, Tool tool, JsonObject input, CancellationToken cancellation)
    {
        // A decision stands even when the settings that asked for it have changed since.
        if (run.Database.Read(tables => tables.Approvals.ForCall(run.Run.Id, journal.NextStep)) is { } asked)
        {
            return await ApprovalRequests.SettleAsync(run, asked) switch
            {
                { Status: ApprovalStatus.Approved } => true,
                { Status: ApprovalStatus.Pending } => null,
                var refused => throw ApprovalRequests.Refusal(refused),
            };
        }

        var ownRule = await ToolExecution.GuardAsync(
            () => tool.NeedsApprovalAsync(input.DeepClone().AsObject(), cancellation).AsTask(), cancellation);
        if (new CallPolicy(run).ApprovalReason(tool.Name, input, ownRule) is not { } reason)
        {
            return false;
        }

        ApprovalRequests.Open(run, journal, tool.Name, CompactJson.Of(input), reason);
        return null;
    }
}
