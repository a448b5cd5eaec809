using System.Text.Json.Nodes;
using Protege.Engine.Trust;
using Protege.Engine.Workspace.Reading;
using Protege.Toolkit;

namespace Protege.Engine.Harness.Tools;

/// <summary>Gathers the facts that the rules need of a call, and turns their refusals into a tool's failures.</summary>
internal static class Deeds
{
    private const int MessagesConsulted = 200;

    /// <exception cref="ToolException">The run has no such tool, or the input does not say what would be done.</exception>
    public static Deed Of(ActiveRun run, string toolName, JsonObject input)
    {
        if (!CallRules.Offers(run.Situation, toolName))
        {
            throw CallRules.NotOffered(toolName).AsFailure();
        }

        if (toolName != ToolNames.SendEmail)
        {
            return new(toolName);
        }

        var thread = run.Database.Read(
            tables => tables.Messages.Latest(run.Run.ThreadId, MessagesConsulted, run.Message.Exchange, maxChars: 0));
        return new Deed.Mailing(
            toolName, MailRecipients.Read(input).All, input["attachments"] is JsonArray { Count: > 0 }, thread);
    }

    public static ToolException AsFailure(this Verdict.Refuse refusal) => new(CodeOf(refusal.Ground), refusal.Reason);

    private static string CodeOf(Ground ground) => ground switch
    {
        Ground.AttachmentNotAllowed => "attachment_not_allowed",
        Ground.RecipientNotAllowed => "recipient_not_allowed",
        Ground.AutomatedSender => "automated_sender",
        Ground.TooManyMessages => "too_many_messages",
        _ => "tool_not_allowed",
    };
}
