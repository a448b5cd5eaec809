using System.Text.Json.Nodes;
using Protege.Engine.Storage;
using Protege.Engine.Workspace;
using Protege.Engine.Workspace.Reading;
using Protege.Toolkit;

namespace Protege.Engine.Harness.Tools;

/// <summary>
/// What a run may do. The gate asks about each tool call, and the runtime asks again about each action under the name
/// of its built-in tool, so no extension offers a way round.
/// </summary>
internal sealed class CallPolicy(ActiveRun run)
{
    public bool Offers(string toolName) =>
        !run.Run.IsGuest || run.Settings.Security.Trust is not { } trust || trust.GuestTools.Contains(toolName);

    /// <summary>Throws when the call is not allowed, approved or not.</summary>
    public void Demand(string toolName, JsonObject input)
    {
        if (!Offers(toolName))
        {
            throw NotOffered(toolName);
        }

        if (toolName != ToolNames.SendEmail)
        {
            return;
        }

        if (run.Run.IsGuest && input["attachments"] is JsonArray { Count: > 0 })
        {
            throw new ToolException("attachment_not_allowed", "An answer to a guest cannot carry files.");
        }

        RecipientPolicy recipients = new(run);
        if (MailRecipients.Read(input).All.Select(recipients.Refusal).FirstOrDefault(refusal => refusal is not null)
            is { } refused)
        {
            throw refused;
        }
    }

    /// <summary>Why a person must approve the call, if so.</summary>
    /// <param name="ownRule">
    /// The tool's own word, which replaces <c>needs_approval</c> but cannot lift exposure.
    /// </param>
    public string? ApprovalReason(string toolName, JsonObject input, bool? ownRule)
    {
        // An answer to someone at this machine is only shown to them.
        if (toolName == ToolNames.SendEmail
            && run.Run.IsLocal
            && MailRecipients.Read(input).All is [var only]
            && Addressing.Same(only, Addressing.LocalUser))
        {
            return null;
        }

        var approvals = run.Settings.Security.Approvals;
        if (ownRule ?? approvals.NeedsApproval.GetValueOrDefault(toolName))
        {
            return ownRule is null
                ? $"Every {toolName} call needs approval."
                : "The tool asks for approval of this input.";
        }

        if (!approvals.AfterUntrustedInput.Contains(toolName))
        {
            return null;
        }

        const string Exposed = "The conversation holds text that no owner wrote, which may have steered the model.";
        var isExposed = run.Exposure != Exposure.None;
        if (toolName != ToolNames.SendEmail)
        {
            return isExposed ? Exposed : null;
        }

        RecipientPolicy recipients = new(run);
        var unknown = string.Join(
            ", ", MailRecipients.Read(input).All.Where(isExposed ? recipients.IsNew : recipients.IsUnrelatedReplyTo));
        return unknown.Length == 0 ? null
            : isExposed ? $"New recipient: {unknown}. {Exposed}"
            : $"New recipient: {unknown}, named only by the message's Reply-To.";
    }

    public static ToolException NotOffered(string toolName) =>
        new("tool_not_allowed", $"{toolName} is not available for this sender.");
}
