using System.Text.Json.Nodes;
using Protege.Engine.Harness.Models;
using Protege.Engine.Harness.Tools;
using Protege.Engine.Workspace;
using Protege.Engine.Workspace.Reading;

namespace Protege.Engine.Harness;

/// <summary>Decides what becomes of the text that a model ends with.</summary>
/// <param name="isOvertime">
/// The model was told to wrap up, so its text is meant for the sender whatever the setting.
/// </param>
internal sealed class FinalAnswer(ActiveRun run, Journal journal, bool isOvertime)
{
    private const string NoReply = "NO_REPLY";
    private const string OutOfTurns =
        "I reached my limit of steps before I could finish this. Reply to this message and I will continue.";

    /// <summary>True when the sender counts on the model's last text as the reply.</summary>
    public static bool IsExpected(ActiveRun run, ModelReply last) => CanAnswer(run)
        && (run.Run.IsLocal
            || run.Settings.Inference.UnsentAnswer == UnsentAnswer.Send
            || last.Provider == ModelChoice.Offline);

    /// <summary>The <c>send_email</c> input that carries the text to the sender; null when it is only stored.</summary>
    public JsonObject? ToSend()
    {
        if (journal.LastReply is not { } last
            || !CanAnswer(run)
            || !(isOvertime || (!run.IsAnswered && IsExpected(run, last))))
        {
            return null;
        }

        var text = last.Calls.Count == 0 ? last.Text.Trim() : "";
        return text.Trim('`', '*', '"', '.') == NoReply || (text.Length == 0 && !isOvertime) ? null : new()
        {
            ["to"] = JsonText.Array(run.ReplyTo),
            ["subject"] = run.Message.Subject,
            ["body"] = text.Length == 0 ? OutOfTurns
                : last.Truncated ? $"{text}\n\n(This answer was cut off at the length limit.)"
                : text,
            ["threadingMode"] = "reply_current",
        };
    }

    private static bool CanAnswer(ActiveRun run) =>
        run.ReplyTo.Count > 0 && new CallPolicy(run).Offers(CallPolicy.SendEmail);
}
