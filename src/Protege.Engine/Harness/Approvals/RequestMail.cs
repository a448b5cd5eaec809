using System.Globalization;
using Protege.Engine.Logging;
using Protege.Engine.Outbound;
using Protege.Engine.Platform;
using Protege.Engine.Storage;

namespace Protege.Engine.Harness.Approvals;

/// <summary>The mail that asks the approvers about a turn's calls.</summary>
internal static class RequestMail
{
    /// <summary>Null when there is nobody to ask by mail.</summary>
    public static Letter? For(ActiveRun run, IReadOnlyList<Approval> requests)
    {
        var (approvers, first) = (run.Settings.Approvers, requests[0]);
        if (approvers.Count == 0)
        {
            return null;
        }

        var subject = $"Approval needed: {first.ToolName} [{first.Id[..8]}]";
        var body = string.Join('\n', requests.Select(request => Body(run, request)));
        var mail = Letter.Notice(run.Settings, run.Persona, approvers, subject, body, first.CreatedAt);
        return Letter.Compose(mail, MailPurpose.Approval, approvers, threadId: null, lane: null, first.BatchId);
    }

    // No line may begin with a word that decides: a client that quotes without marks must not approve by accident.
    private static string Body(ActiveRun run, Approval approval)
    {
        var standing = run.Run.Source != RunSource.Email ? $"from {run.Run.Source}"
            : $"{(run.Run.IsGuest ? "a guest" : "an owner")}, "
                + (run.Run.IsAuthenticated ? "authenticated" : "not authenticated");
        return string.Create(CultureInfo.InvariantCulture, $"""
            The agent wants to call {approval.ToolName}.

            Asked by: {TerminalText.Safe(run.Message.Sender)} ({standing})
            Subject: {TerminalText.Safe(run.Message.Subject.Clip(200))}
            Why you are asked: {approval.Reason}

            The exact input:

            {ApprovalInput.Of(approval, indented: true)}

            Reply with "approve" or "deny" as the first line. After "deny" you may give the agent a reason.
            Or run: protege approvals approve {approval.Id}
            The request expires at {approval.ExpiresAt:u}.

            """);
    }
}
