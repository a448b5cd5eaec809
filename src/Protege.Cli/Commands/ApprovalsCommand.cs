using System.CommandLine;
using System.Text.Json.Nodes;
using Protege.Engine.Gateway;
using Protege.Engine.Storage;

namespace Protege.Cli.Commands;

internal static class ApprovalsCommand
{
    public static Command Create() => new("approvals", "Decide on the tool calls that wait for a person.")
    {
        List(),
        Deciding("approve", "Allow the call, once.", approved: true),
        Deciding("deny", "Refuse the call. The run goes on, and the model is told.", approved: false),
    };

    public static JsonObject Describe(string personaId, Approval approval, Run? run) => new()
    {
        ["approvalId"] = approval.Id,
        ["toolName"] = approval.ToolName,
        ["input"] = CompactJson.ParseObject(approval.InputJson),
        ["reason"] = approval.Reason,
        ["personaId"] = personaId,
        ["runId"] = approval.RunId,
        ["threadId"] = run?.ThreadId,
        ["requestedBy"] = run?.Sender,
        ["createdAt"] = StoredWork.Iso(approval.CreatedAt),
        ["expiresAt"] = StoredWork.Iso(approval.ExpiresAt),
    };

    private static Command List()
    {
        var (persona, json) = (StoredWork.PersonaOption(), Output.JsonOption());
        Command command = new("list", "List the pending requests, each with its exact call.") { persona, json };
        command.SetAction(parsed =>
        {
            using StoredWork work = new(parsed.GetValue(persona));
            var pending = work.All(tables =>
                tables.Approvals.Pending(StoredWork.Now)
                    .Select(approval => (Approval: approval, Run: tables.Runs.Get(approval.RunId))));
            Listings.Rows(
                parsed.GetValue(json), pending,
                found => Describe(found.Database.PersonaId, found.Item.Approval, found.Item.Run),
                "Nothing waits for approval.",
                ["ID", "EXPIRES", "ASKED BY", "TOOL", "INPUT"],
                found => found.Item is var (approval, run)
                    ? [
                        approval.Id, StoredWork.Show(approval.ExpiresAt), run is null ? null : Byline.Of(run),
                        approval.ToolName, approval.InputJson,
                    ]
                    : []);
        });
        return command;
    }

    private static Command Deciding(string name, string description, bool approved)
    {
        Argument<string> id = new("approval") { Description = "Its id or the start of it." };
        Option<string> reason = new("--reason") { Description = "Told to the model." };
        var json = Output.JsonOption();
        Command command = approved ? new(name, description) { id, json } : new(name, description) { id, reason, json };
        command.SetAction(async (parsed, _) =>
        {
            using StoredWork work = new();
            var prefix = parsed.GetRequiredValue(id);
            var (database, approval) =
                work.One("approval request", prefix, "approvals list", tables => tables.Approvals.WithPrefix(prefix));
            var note = approved ? null : parsed.GetValue(reason);
            if (!await database.WriteAsync(tables =>
                tables.Approvals.Decide(approval, approved, Addressing.LocalUser, note, StoredWork.Now)))
            {
                throw new CommandException(approval.DecidedBy is { } who
                    ? $"The request {approval.Id} was already {approval.Status} by {who}."
                    : $"The request {approval.Id} has expired.");
            }

            var status = approved ? ApprovalStatus.Approved : ApprovalStatus.Denied;
            Listings.Result(
                parsed.GetValue(json),
                new JsonObject { ["approvalId"] = approval.Id, ["status"] = status },
                $"The {approval.ToolName} call is {status}.");
            await work.WakeAsync([database]);
        });
        return command;
    }
}
