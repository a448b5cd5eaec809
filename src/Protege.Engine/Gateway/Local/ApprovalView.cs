using System.Text.Json.Nodes;
using Protege.Engine.Harness.Approvals;
using Protege.Engine.Storage;
using Protege.Mail.Timing;

namespace Protege.Engine.Gateway.Local;

/// <summary>An approval request, as a script is shown it.</summary>
internal static class ApprovalView
{
    public static JsonObject ToJson(string personaId, ShownCall call, Run? run) => new()
    {
        ["approvalId"] = call.Approval.Id,
        ["toolName"] = call.Approval.ToolName,
        ["input"] = CompactJson.ParseObject(call.Approval.InputJson),
        ["reason"] = call.Approval.Reason,
        ["personaId"] = personaId,
        ["runId"] = call.Approval.RunId,
        ["threadId"] = run?.ThreadId,
        ["requestedBy"] = run?.Sender,
        ["createdAt"] = IsoTime.Format(call.Approval.CreatedAt),
        ["expiresAt"] = IsoTime.Format(call.Approval.ExpiresAt),
        ["exposedBy"] = call.Approval.ExposedBy,
        ["text"] = call.Text(),
    };

    public static List<(ShownCall Call, Run? Run)> Pending(Tables tables, DateTimeOffset now) => tables.Approvals
        .Pending(now).ConvertAll(approval => (ShownCall.Read(tables, approval), tables.Runs.Get(approval.RunId)));
}
