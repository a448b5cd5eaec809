using Protege.Engine.Inbound;
using Protege.Engine.Storage;
using Protege.Engine.Workspace;

namespace Protege.Engine.Scheduler;

/// <param name="Found">Each with the row that is now stored for it.</param>
/// <param name="IsUnreadable">The folder could not be read, so what is stored was left as it is.</param>
internal sealed record SyncResult(
    List<Responsibility> Found, int DisabledCount, List<Problem> Problems, bool IsUnreadable = false);

/// <summary>Keeps a persona's stored responsibilities in step with its files, and queues their runs.</summary>
internal sealed class ScheduleBook(WorkspaceSettings settings, Database database, Persona persona, TimeProvider time)
{
    /// <summary>One whose file is gone or bad is disabled, and keeps its history.</summary>
    public async Task<SyncResult> SyncAsync()
    {
        List<Problem> problems = [];
        var found = Responsibility.ReadAll(settings.Paths, persona.PersonaId, time, problems, settings.System.TimeZone);
        if (found is null)
        {
            return new([], 0, problems, IsUnreadable: true);
        }

        if (found.Count == 0
            && (!File.Exists(database.Path)
                || !database.Read(tables => tables.Schedules.All().Exists(row => row.Enabled))))
        {
            return new([], 0, problems);
        }

        var now = time.GetUtcNow();
        return await database.WriteAsync(tables =>
        {
            found.ForEach(one => tables.Schedules.Upsert(persona.PersonaId, one.Row, now));
            var stored = tables.Schedules.All().ToDictionary(row => row.Id);
            foreach (var id in found.Where(one => one.Cron.StartsOver(stored[one.Row.Id].FiredUntil, now))
                .Select(one => one.Row.Id))
            {
                tables.Schedules.MarkFired(id, now);
                stored[id] = stored[id] with { FiredUntil = now };
            }

            var disabled =
                stored.Keys.Except(found.Select(one => one.Row.Id)).Count(id => tables.Schedules.Disable(id, now));
            return new SyncResult(found.ConvertAll(one => one with { Row = stored[one.Row.Id] }), disabled, problems);
        });
    }

    /// <summary>Queues a run; null when the last one is still under way, which is recorded as an overlap.</summary>
    /// <param name="isScheduled">It stands for every scheduled time up to now, however many were missed.</param>
    public Task<Run?> FireAsync(Responsibility responsibility, bool isScheduled)
    {
        var (row, now) = (responsibility.Row, time.GetUtcNow());
        LocalMessage prompt = new(RunSource.Responsibility, responsibility.Prompt) { Subject = $"Responsibility: {row.Name}" };
        return database.WriteAsync(tables =>
        {
            if (isScheduled)
            {
                tables.Schedules.MarkFired(row.Id, now);
            }

            if (tables.Schedules.IsUnderWay(row.Id))
            {
                tables.Schedules.AddRun(persona.PersonaId, row, Ids.NewName(), null, now);
                return null;
            }

            var (run, message) = prompt.AddTo(tables, settings.AddressOf(persona), now);
            tables.Schedules.AddRun(persona.PersonaId, row, run.Id, message, now);
            return run;
        });
    }
}
