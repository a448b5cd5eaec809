using System.Net;
using System.Text.Json.Nodes;
using Protege.Cli.Commands;
using Protege.Engine.Gateway;
using Protege.Engine.Storage;

namespace Protege.Cli.Api;

/// <summary>The approval requests of every persona, whether mail or a session led to them.</summary>
internal sealed class ApprovalRoutes(EngineContext context)
{
    private const int LongestReason = 2000;

    private IEnumerable<Database> Databases => context.Databases.Existing(context.Settings.Personas);

    public static ApiException Unknown(string id, string where) =>
        new(HttpStatusCode.NotFound, "approval_not_found", $"There is no approval request \"{id.Clip(100)}\" {where}.");

    public JsonArray List() => new(
    [
        .. Databases.SelectMany(database => database.Read(tables => tables.Approvals.Pending(context.Now).ConvertAll(
            approval => ApprovalsCommand.Describe(database.PersonaId, approval, tables.Runs.Get(approval.RunId))))),
    ]);

    public Task<JsonObject> DecideAsync(string id, RequestBody decision)
    {
        foreach (var database in Databases)
        {
            if (database.Read(tables => tables.Approvals.Get(id)) is { } approval)
            {
                return DecideAsync(database, approval, decision.WithOnly("approved", "reason"));
            }
        }

        throw Unknown(id, "in this workspace");
    }

    public async Task<JsonObject> DecideAsync(Database database, Approval approval, RequestBody decision)
    {
        var (approved, reason) = (decision.Flag("approved"), decision.OptionalText("reason")?.Clip(LongestReason));
        var (isDecided, now) = await database.WriteAsync(tables => (
            tables.Approvals.Decide(approval, approved, Addressing.LocalUser, approved ? null : reason, context.Now),
            tables.Approvals.Get(approval.Id) ?? approval));
        if (!isDecided)
        {
            throw new ApiException(HttpStatusCode.Conflict, "approval_closed", now.DecidedBy is { } who
                ? $"The request {approval.Id} was already {now.Status} by {who}."
                : $"The request {approval.Id} has expired.");
        }

        context.Log.Info(
            "gateway.approval.decided", ("personaId", database.PersonaId), ("approvalId", approval.Id),
            ("from", Addressing.LocalUser), ("approved", approved));
        return new() { ["approvalId"] = approval.Id, ["status"] = now.Status };
    }
}
