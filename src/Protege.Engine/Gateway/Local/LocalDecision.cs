using Protege.Engine.Gateway.Control;
using Protege.Engine.Queues;
using Protege.Engine.Storage;
using Protege.Engine.Workspace;

namespace Protege.Engine.Gateway.Local;

/// <summary>What someone at this machine answers to an approval request.</summary>
/// <param name="Reason">Told to the model with a denial.</param>
internal sealed record LocalDecision(bool Approves, string? Reason = null)
{
    public string Status => Approves ? ApprovalStatus.Approved : ApprovalStatus.Denied;

    /// <summary>Gives null when the decision counts, and otherwise why it came too late.</summary>
    public async Task<string?> RecordAsync(EngineContext context, Database database, Approval approval)
    {
        var now = context.Now;
        var tooLate = await database.WriteAsync(tables =>
            tables.Approvals.Decide(approval, Approves, Addressing.LocalUser, Approves ? null : Reason, now) ? null
            : $"The request {approval.Id} {tables.Approvals.Get(approval.Id)?.WhyClosed(now)}.");
        if (tooLate is null)
        {
            await DecisionEvent.AnnounceAsync(context, database.PersonaId, approval.Id);
        }

        return tooLate;
    }
}
