using System.Text.Json.Nodes;
using Protege.Engine.Harness.Approvals;
using Protege.Engine.Harness.Steps;
using Protege.Engine.Platform;
using Protege.Engine.Storage;
using Protege.Engine.Trust;
using Protege.Toolkit;

namespace Protege.Engine.Harness.Tools;

/// <summary>The one way from a model's wish to a tool's effect: check, ask a person if need be, call, record.</summary>
internal sealed class ToolGate(HarnessParts parts, ActiveRun run, Journal journal)
{
    /// <summary>Commits the call's result, or attaches a request for approval to the journal.</summary>
    public async Task PassAsync(Step.MakeCall step, CancellationToken cancellation)
    {
        var (call, mark) = (step.Call, run.Mark);
        string result;
        ToolException? failure = null;
        try
        {
            var (entry, input) = Check(step);
            if (await ReasonToAskAsync(entry.Tool, input, cancellation) is { } reason)
            {
                ApprovalRequests.Open(run, journal, call.Name, CompactJson.Of(input), reason);
                return;
            }

            result = await CallAsync(call, entry, input, cancellation);
        }
        catch (ToolException error)
        {
            (failure, result) = (error, ToolResults.Failure(call.Name, error));
        }

        if (run.Mark != mark)
        {
            journal.Attach(tables => tables.Threads.Expose(run.Run.ThreadId, run.Mark));
        }

        journal.AddResult(call, result);
        await journal.CommitAsync(cancellation);
        LogOutcome(call, failure);
    }

    private (ToolEntry Entry, JsonObject Input) Check(Step.MakeCall step)
    {
        var (call, turn) = (step.Call, journal.Record.LastTurn);
        if (step.Refusal is { } refusal)
        {
            throw refusal;
        }

        var entry = turn is { IsReply: true } ? parts.Reply : parts.Tools.Find(call.Name);

        // A guest is not told which of the tools that it lacks exist.
        if (entry is null || !CallRules.Offers(run.Situation, call.Name))
        {
            throw NoSuchTool(call.Name);
        }

        var input = call.Input?.DeepClone().AsObject() ?? throw new ToolException(
            "invalid_input",
            turn is { Said.Truncated: true }
                ? "The output limit cut the arguments short. Write less at a time."
                : "The arguments are not a JSON object.");
        if (entry.Input.Problems(input) is { } problems)
        {
            throw new ToolException("invalid_input", problems);
        }

        return (entry, input);
    }

    private ToolException NoSuchTool(string name)
    {
        var names = parts.Tools.OfferedTo(run.Situation).Select(tool => tool.Name).DefaultIfEmpty("none");
        var onOffer = $"The tools on offer: {string.Join(", ", names)}.";
        return CallRules.Offers(run.Situation, name)
            ? new("tool_not_found", $"There is no tool named {name.Clip(100)}. {onOffer}")
            : new("tool_not_allowed", $"{CallRules.NotOffered(name.Clip(100)).Reason} {onOffer}");
    }

    private async Task<string?> ReasonToAskAsync(Tool tool, JsonObject input, CancellationToken cancellation)
    {
        var deed = Deeds.Of(run, tool.Name, input);
        if (CallRules.Objection(run.Situation, deed) is { } objection)
        {
            throw objection.AsFailure();
        }

        // A decision stands even when the settings that asked for it have changed since.
        if (journal.Record.Request is { } decided)
        {
            return decided.Status == ApprovalStatus.Approved ? null : throw ApprovalRequests.Refusal(decided);
        }

        var ownRule = await ToolExecution.GuardAsync(
            () => tool.NeedsApprovalAsync(input.DeepClone().AsObject(), cancellation).AsTask(), cancellation);
        return (CallRules.Judge(run.Situation, deed with { OwnRule = ownRule }) as Verdict.Ask)?.Reason;
    }

    private async Task<string> CallAsync(ToolCall call, ToolEntry entry, JsonObject input, CancellationToken cancellation)
    {
        if (!entry.Tool.IsRepeatable)
        {
            journal.AddCall(call);
        }

        // A tool whose only effects commit with its result lets the model's answer share that commit too.
        if (entry.Tool is not { IsRepeatable: true, IsReadOnly: false })
        {
            await journal.CommitAsync(cancellation);
        }

        run.Log("harness.tool.call.started", ("toolName", call.Name), ("toolCallId", call.Id));
        var isApproved = journal.Record.Request is { Status: ApprovalStatus.Approved };
        return await ToolExecution.RunAsync(run, journal, parts.Machine, entry, input, isApproved, cancellation);
    }

    private void LogOutcome(ToolCall call, ToolException? failure)
    {
        if (failure is null)
        {
            run.Log("harness.tool.call.completed", ("toolName", call.Name), ("toolCallId", call.Id));
            return;
        }

        run.LogError(
            "harness.tool.call.failed", ("toolName", call.Name.Clip(100)), ("toolCallId", call.Id),
            ("code", failure.Code), ("message", failure.Message.Clip(300)));
    }
}
