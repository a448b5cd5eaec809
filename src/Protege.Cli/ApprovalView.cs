using System.Globalization;
using System.Text;
using System.Text.Json.Nodes;
using Protege.Engine.Storage;

namespace Protege.Cli;

/// <summary>An approval request, as a script or an approver is shown it.</summary>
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
        ["createdAt"] = TimeText.Iso(approval.CreatedAt),
        ["expiresAt"] = TimeText.Iso(approval.ExpiresAt),
    };

    /// <summary>The call's whole input, with the characters that take no room as <c>\u</c> escapes.</summary>
    public static string Input(Approval approval, bool indented = false)
    {
        StringBuilder visible = new();
        foreach (var c in CompactJson.Of(CompactJson.ParseObject(approval.InputJson), indented))
        {
            var hides = char.IsSurrogate(c)
                || char.GetUnicodeCategory(c) == UnicodeCategory.Format
                || c is >= '\ufe00' and <= '\ufe0f';
            _ = hides ? visible.Append(CultureInfo.InvariantCulture, $"\\u{(int)c:x4}") : visible.Append(c);
        }

        return visible.ToString();
    }
}
