using System.Text.Json.Nodes;
using Protege.Engine.Storage;
using Protege.Mail.Timing;

namespace Protege.Engine.Gateway.Local;

/// <summary>An approval request, as a script is shown it.</summary>
internal static class ApprovalView
{
    public static JsonObject ToJson(string personaId, Approval approval, Run? run) => new()
    {
        ["approvalId"] = approval.Id,
        ["toolName"] = approval.ToolName,
        ["input"] = CompactJson.ParseObject(approval.InputJson),
        ["reason"] = approval.Reason,
        ["personaId"] = personaId,
        ["runId"] = approval.RunId,
        ["threadId"] = run?.ThreadId,
        ["requestedBy"] = run?.Sender,
        ["createdAt"] = IsoTime.Format(approval.CreatedAt),
        ["expiresAt"] = IsoTime.Format(approval.ExpiresAt),
    };
}
