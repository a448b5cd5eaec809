using Protege.Engine.Queues;
using Protege.Engine.Storage;

namespace Protege.Engine.Scheduler;

/// <summary>Turns due wake-ups into runs. A run is queued in the commit that ends its wake-up or moves it on.</summary>
/// <param name="onlyThread">Leaves all other threads to the gateway.</param>
internal sealed class WakeUpQueue(EngineContext context, string? onlyThread) : IDueWork
{
    public Work Kind => Work.WakeUps;

    public QueueWidth Width => new(InAll: 4, PerPersona: 1, PerLane: 1);

    public void Next(Tables tables, Func<Due, bool> visit) => tables.WakeUps.Next(onlyThread, visit);

    public async Task WorkAsync(Database database, Due item, Shutdown shutdown)
    {
        var settings = context.Settings;
        if (settings.Personas.ById(database.PersonaId) is not { } persona)
        {
            return;
        }

        var (wakeUp, outcome) = await database.WriteAsync(tables =>
            tables.WakeUps.Get(item.Seq) is { Status: WakeUpStatus.Pending } due && due.DueAt <= context.Now
                ? (due, new WakeUpFiring(settings, persona, tables, due, context.Time).Fire())
                : default((WakeUp?, WakeUpOutcome?)));
        if (wakeUp is not null && outcome is not null)
        {
            context.Log.Info(
                $"scheduler.wake_up.{outcome.Name}", ("personaId", database.PersonaId), ("wakeUpId", wakeUp.Id),
                ("threadId", wakeUp.ThreadId), ("runId", outcome.RunId), ("message", outcome.Reason));
        }
    }
}
