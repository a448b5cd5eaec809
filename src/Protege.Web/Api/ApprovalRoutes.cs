using System.Net;
using System.Text.Json.Nodes;
using Protege.Engine.Gateway.Local;
using Protege.Engine.Platform;
using Protege.Engine.Queues;
using Protege.Engine.Storage;

namespace Protege.Web.Api;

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
            approval => ApprovalView.ToJson(database.PersonaId, approval, tables.Runs.Get(approval.RunId))))),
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

    public async Task<JsonObject> DecideAsync(Database database, Approval approval, RequestBody body)
    {
        LocalDecision decision = new(body.Flag("approved"), body.OptionalText("reason")?.Clip(LongestReason));
        if (await decision.RecordAsync(context, database, approval) is { } tooLate)
        {
            throw new ApiException(HttpStatusCode.Conflict, "approval_closed", tooLate);
        }

        return new() { ["approvalId"] = approval.Id, ["status"] = decision.Status };
    }
}
