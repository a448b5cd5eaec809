using System.CommandLine;
using System.Text.Json.Nodes;
using Protege.Cli.Hosting;
using Protege.Cli.Invocation;
using Protege.Cli.Printing;
using Protege.Engine.Gateway.Local;

namespace Protege.Cli.Commands;

internal static class ApprovalsCommand
{
    public static Command Create() => new("approvals", "Decide on the tool calls that wait for a person.")
    {
        List(),
        Deciding("approve", "Allow the call.", approved: true),
        Deciding("deny", "Refuse the call. The run goes on, and the model is told.", approved: false),
    };

    private static Command List()
    {
        var (persona, json) = (StoredWork.PersonaOption(), Output.JsonOption());
        Command command = new("list", "List the pending requests, each with its exact call.") { persona, json };
        command.SetAction(parsed =>
        {
            using StoredWork work = new(parsed.GetValue(persona));
            var pending = work.All(tables => ApprovalView.Pending(tables, StoredWork.Now));
            Listings.Rows(
                parsed.GetValue(json), pending,
                found => ApprovalView.ToJson(found.Database.PersonaId, found.Item.Call, found.Item.Run),
                "Nothing waits for approval.",
                ["ID", TimeText.Heading("EXPIRES", work.Zone), "ASKED BY", "TOOL", "INPUT"],
                found => found.Item is ({ Approval: var approval } call, var run)
                    ? [
                        approval.Id, TimeText.In(work.Zone, approval.ExpiresAt), run is null ? null : Byline.Of(run),
                        approval.ToolName, call.InputJson,
                    ]
                    : []);
            foreach (var (_, (call, _)) in parsed.GetValue(json) ? [] : pending)
            {
                Output.Line($"\n{ApprovalPrompt.Describe(call, !Console.IsOutputRedirected)}");
                Output.Line($"Request: {call.Approval.Id}");
            }
        });
        return command;
    }

    private static Command Deciding(string name, string description, bool approved)
    {
        Argument<string> id = new("approval") { Description = "Its id or the start of it." };
        Option<string> reason = new("--reason") { Description = "Told to the model." };
        Option<bool> all = new("--all") { Description = "Also allow that run's other calls of the same tool." };
        var json = Output.JsonOption();
        Command command = new(name, description) { id, approved ? all : reason, json };
        command.SetAction(async (parsed, _) =>
        {
            using StoredWork work = new();
            var prefix = parsed.GetRequiredValue(id);
            var (database, approval) =
                work.One("approval request", prefix, "approvals list", tables => tables.Approvals.WithPrefix(prefix));
            LocalDecision decision = approved
                ? new(Approves: true, CoversRun: parsed.GetValue(all))
                : new(Approves: false, parsed.GetValue(reason));
            using var context = Composition.Options().Open(work.Settings.Paths);
            if (await decision.RecordAsync(context, database, approval) is { } tooLate)
            {
                throw new CommandException(tooLate);
            }

            Listings.Result(
                parsed.GetValue(json),
                new JsonObject { ["approvalId"] = approval.Id, ["status"] = decision.Status },
                decision.Describe(approval));
            await work.WakeAsync([database]);
        });
        return command;
    }
}
