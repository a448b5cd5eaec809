using Protege.Engine.Trust;
using Protege.Toolkit;

namespace Protege.Engine.Harness.Tools;

internal static class ToolRefusals
{
    /// <summary>A refusal as the model is told it.</summary>
    public static ToolException AsFailure(this Verdict.Refuse refusal) => new(CodeOf(refusal.Ground), refusal.Reason);

    private static string CodeOf(Ground ground) => ground switch
    {
        Ground.AttachmentNotAllowed => "attachment_not_allowed",
        Ground.RecipientNotAllowed => "recipient_not_allowed",
        Ground.AutomatedSender => "automated_sender",
        Ground.TooManyMessages => "too_many_messages",
        Ground.DeniedBefore => ToolResults.Denied,
        Ground.WakeUpLimit => "wake_up_limit",
        _ => "tool_not_allowed",
    };
}
