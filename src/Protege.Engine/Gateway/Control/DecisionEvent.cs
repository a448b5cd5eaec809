using Protege.Engine.Queues;
using Protege.Engine.Storage;

namespace Protege.Engine.Gateway.Control;

/// <summary>The event for an approval request that someone at this machine has decided.</summary>
internal static class DecisionEvent
{
    public const string Logged = "logged";

    /// <summary>Leaves it to the holder of the lock, if there is one, because the hooks run there.</summary>
    public static async Task AnnounceAsync(EngineContext context, string personaId, string approvalId)
    {
        if (ControlAddress.Find(context.Settings.Paths) is not { } holder
            || await ControlClient.AskAsync(holder, "decided", $"{personaId} {approvalId}") != Logged)
        {
            Log(context, personaId, approvalId);
        }
    }

    /// <summary>Logs the decision as it is stored.</summary>
    public static void Log(EngineContext context, string personaId, string approvalId)
    {
        var stored = context.Databases[personaId].Read(tables => tables.Approvals.Get(approvalId));
        if (stored is { DecidedBy: not null })
        {
            context.Log.Info(
                "gateway.approval.decided", ("personaId", personaId), ("approvalId", approvalId),
                ("from", stored.DecidedBy), ("approved", stored.Status == ApprovalStatus.Approved));
        }
    }
}
