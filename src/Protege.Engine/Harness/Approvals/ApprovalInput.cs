using System.Globalization;
using System.Text;
using Protege.Engine.Logging;
using Protege.Engine.Storage;

namespace Protege.Engine.Harness.Approvals;

/// <summary>A call's input as an approver is shown it, by mail or at a terminal.</summary>
internal static class ApprovalInput
{
    /// <summary>The whole input as JSON, with the characters that cannot be seen as <c>\u</c> escapes.</summary>
    public static string Of(Approval approval, bool indented = false)
    {
        StringBuilder visible = new();
        foreach (var c in CompactJson.Of(CompactJson.ParseObject(approval.InputJson), indented))
        {
            _ = IsInvisible(c) ? visible.Append(CultureInfo.InvariantCulture, $"\\u{(int)c:x4}") : visible.Append(c);
        }

        return TerminalText.SafeJson(visible.ToString());
    }

    // Unicode's default ignorable code points, some of which count as letters or marks, and the blank Braille cell.
    private static bool IsInvisible(char c) =>
        char.IsSurrogate(c)
        || char.GetUnicodeCategory(c) == UnicodeCategory.Format
        || c is '\u034f' or '\u115f' or '\u1160' or '\u17b4' or '\u17b5' or (>= '\u180b' and <= '\u180f')
            or '\u2800' or '\u3164' or (>= '\ufe00' and <= '\ufe0f') or '\uffa0';
}
