using Protege.Engine.Queues;
using Protege.Engine.Storage;

namespace Protege.Engine.Outbound;

/// <summary>Tells the senders in a thread once its run has waited half an hour for a provider or the budget.</summary>
internal sealed class DelayNotes(EngineContext context) : IDueWork
{
    public Work Kind => Work.Notes;

    public QueueWidth Width => new(InAll: 1, PerPersona: 1, PerLane: 1);

    public void Next(Tables tables, Func<Due, bool> visit) => tables.Notes.Next(visit);

    public async Task WorkAsync(Database database, Due item, Shutdown shutdown)
    {
        var (settings, now) = (context.Settings, context.Now);
        if (settings.Personas.ById(database.PersonaId) is not { } persona)
        {
            return;
        }

        await database.WriteAsync(tables =>
        {
            if (!tables.Notes.TakePlanned(item.Seq) || tables.Runs.Get(item.Seq) is not { } stuck)
            {
                return;
            }

            foreach (var run in tables.Runs.InLineOf(stuck.ThreadId).DistinctBy(run => run.Sender))
            {
                new SenderNotes(settings, persona, now)
                    .Add(tables, run, Setback.Delayed, stuck.Error ?? "It is being tried.");
            }

            // For whoever writes into the thread while it still waits.
            tables.Notes.Plan(stuck, now + NoteTable.Delay);
        });
    }
}
