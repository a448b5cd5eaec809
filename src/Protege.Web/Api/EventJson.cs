using System.Text.Json.Nodes;
using Protege.Engine.Gateway.Local;
using Protege.Engine.Storage;
using Protege.Mail.Timing;

namespace Protege.Web.Api;

/// <summary>What a run did, as streams and history tell it.</summary>
internal static class EventJson
{
    public static JsonObject Of(RunEvent happened) => happened switch
    {
        RunEvent.Said(var text) => new() { ["type"] = "text", ["text"] = text },
        RunEvent.Called(var call) => new()
        {
            ["type"] = "tool-call",
            ["toolCallId"] = call.Id,
            ["toolName"] = call.Name,
            ["input"] = call.Input?.DeepClone(),
        },
        RunEvent.Returned(var callId, var tool, var json) => new()
        {
            ["type"] = "tool-result",
            ["toolCallId"] = callId,
            ["toolName"] = tool,
            ["output"] = CompactJson.ParseObject(json),
        },
        RunEvent.AskedApproval({ Approval: var approval } call) => new()
        {
            ["type"] = "tool-approval-request",
            ["approvalId"] = approval.Id,
            ["toolName"] = approval.ToolName,
            ["input"] = CompactJson.ParseObject(approval.InputJson),
            ["reason"] = approval.Reason,
            ["expiresAt"] = IsoTime.Format(approval.ExpiresAt),
            ["exposedBy"] = approval.ExposedBy,
            ["text"] = call.Text(),
        },
        RunEvent.Deferred(var reason, var until) =>
            new() { ["type"] = "deferred", ["reason"] = reason, ["until"] = IsoTime.Format(until) },
        RunEvent.Ended(var run, var answer) => new()
        {
            ["type"] = "done",
            ["runId"] = run.Id,
            ["status"] = run.Status,
            ["answer"] = answer,
            ["usage"] = Usage(run.InputTokens, run.OutputTokens),
        },
        _ => throw new ArgumentOutOfRangeException(nameof(happened), happened, "The API cannot tell this event."),
    };

    public static JsonObject Failure(Run run) =>
        new() { ["type"] = "error", ["code"] = "run_failed", ["message"] = run.Error };

    public static JsonObject Usage(long input, long output) =>
        new() { ["inputTokens"] = input, ["outputTokens"] = output, ["totalTokens"] = input + output };
}
