using Protege.Engine.Outbound;
using Protege.Engine.Queues;
using Protege.Engine.Storage;

namespace Protege.Engine.Gateway.Local;

/// <summary>Ends a run for someone at this machine. A worker that holds it stops once the gateway is woken.</summary>
internal static class RunCancellation
{
    private const string Reason = "It was cancelled at the gateway's machine.";

    /// <summary>False when the run had ended already.</summary>
    public static async Task<bool> CancelAsync(EngineContext context, Database database, Run run, bool tellsSender)
    {
        var (settings, now) = (context.Settings, context.Now);
        SenderNotes notes = new(settings, settings.Personas.Require(database.PersonaId), now);
        var cancelled = await database.WriteAsync(tables =>
        {
            var ended = tables.Runs.Cancel(run, Reason, now);
            if (ended && tellsSender)
            {
                notes.Add(tables, run, Setback.Cancelled, Reason);
            }

            return ended;
        });
        if (cancelled)
        {
            context.Log.Info(
                "harness.inference.cancelled",
                ("correlationId", run.Id), ("personaId", database.PersonaId), ("threadId", run.ThreadId));
        }

        return cancelled;
    }
}
