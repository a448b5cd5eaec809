using Protege.Engine.Queues;
using Protege.Engine.Storage;

namespace Protege.Engine.Gateway;

/// <summary>
/// Takes over what the last process left, and has everything that was waiting tried again. The caller holds the
/// workspace's lock.
/// </summary>
internal static class Recovery
{
    /// <summary>Returns the databases that could not be taken over. None of them holds up another.</summary>
    public static async Task<List<(Database Database, StorageException Error)>> OfAllAsync(EngineContext context)
    {
        List<(Database, StorageException)> failures = [];
        var canStoreMail = false;
        foreach (var persona in context.Settings.Personas)
        {
            // Until one database has worked, missing ones are made too, to learn whether mail can be stored at all.
            var database = context.Databases[persona.PersonaId];
            if (canStoreMail && !Path.Exists(database.Path))
            {
                continue;
            }

            try
            {
                await OfAsync(context, database);
                canStoreMail = true;
            }
            catch (StorageException error)
            {
                failures.Add((database, error));
            }
        }

        return failures;
    }

    /// <exception cref="StorageException">The database cannot be used.</exception>
    public static async Task OfAsync(EngineContext context, Database database)
    {
        var interrupted = await database.WriteAsync(tables =>
        {
            tables.Messages.NumberLatecomers();

            // Nobody knows what the clock did meanwhile. This also ends the waits of runs and mail.
            ClockCorrection.Apply(tables, context.Now);
            return tables.Runs.RecoverInterrupted();
        });
        if (interrupted > 0)
        {
            context.Log.Info(
                "scheduler.recovery.interrupted_runs_finalized",
                ("personaId", database.PersonaId),
                ("resumedCount", interrupted));
        }
    }
}
