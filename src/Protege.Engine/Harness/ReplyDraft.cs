using System.Text.Json.Nodes;
using Protege.Engine.Actions;
using Protege.Engine.Harness.Context;
using Protege.Engine.Harness.Tools;
using Protege.Engine.Trust;
using Protege.Engine.Workspace;
using Protege.Engine.Workspace.Reading;
using Protege.Toolkit;

namespace Protege.Engine.Harness;

/// <summary>Addresses a run's final text, as the input of a <c>send_email</c> call.</summary>
internal sealed class ReplyDraft(ActiveRun run, MachineActions machine)
{
    private const int MostNamed = 10;

    /// <exception cref="RunFailedException">There is nobody to send it to.</exception>
    public JsonObject Of(string text)
    {
        if (run.ReplyTo.Count == 0)
        {
            throw new RunFailedException(
                FailureCategory.Config,
                "There is nobody to mail the answer to. Put a whole address under trust.owners in "
                + $"{WorkspacePaths.SecurityFile}, or set admin_contact_email in {WorkspacePaths.SystemFile}.");
        }

        var (settings, asked) = (run.Settings, run.Message);
        if (settings.Inference.UnsentAnswer != UnsentAnswer.Reply)
        {
            return Input(run.ReplyTo, [], text);
        }

        if (run.WakeUp is not null || ReplyRules.IsBlindCopy(settings, run.Persona, asked))
        {
            // An owner's Reply-To was meant for those who were openly sent the message, and may name one of them.
            var isOwners = !run.Run.IsGuest && settings.IsOwner(asked.Sender);
            return Input(isOwners ? [asked.Sender] : run.ReplyTo, [], text);
        }

        var (kept, leftOut) = Divide(ReplyRules.InCopy(settings, asked).Except(run.ReplyTo, Addressing.Comparer));
        return Input(run.ReplyTo, kept, leftOut.Count == 0 ? text : $"{text}\n\n{NoteOn(leftOut)}");
    }

    private static string NoteOn(List<string> leftOut)
    {
        // As code, so that no address is read as Markdown.
        var named = leftOut.Take(MostNamed).Select(address => $"`{HistoryText.Short(address).Replace('`', '\'')}`");
        var others = leftOut.Count > MostNamed ? $" and {leftOut.Count - MostNamed} more" : "";
        return $"(This answer was not copied to {string.Join(", ", named)}{others}.)";
    }

    /// <summary>Keeps each address with which the whole mail still passes the gate unasked.</summary>
    private (List<string> Kept, List<string> LeftOut) Divide(IEnumerable<string> inCopy)
    {
        List<string> kept = [], leftOut = [];
        Deeds facts = new(run, machine, run.Marks);
        foreach (var address in inCopy)
        {
            (IsAllowed(facts, Input(run.ReplyTo, [.. kept, address], "")) ? kept : leftOut).Add(address);
        }

        return (kept, leftOut);
    }

    private static bool IsAllowed(Deeds facts, JsonObject input)
    {
        try
        {
            return CallRules.Judge(facts.Situation, facts.OfAction(ToolNames.SendEmail, input)) is Verdict.Allow;
        }
        catch (ToolException)
        {
            // It is no address that can be written to, or one too many.
            return false;
        }
    }

    private JsonObject Input(IReadOnlyList<string> to, List<string> cc, string body)
    {
        JsonObject input = new()
        {
            ["to"] = JsonText.Array(to),
            ["subject"] = run.Message.Subject,
            ["body"] = body,
            ["threadingMode"] = "reply_current",
        };
        if (cc.Count > 0)
        {
            input["cc"] = JsonText.Array(cc);
        }

        return input;
    }
}
