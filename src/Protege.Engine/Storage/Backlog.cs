using Protege.Engine.Workspace;

namespace Protege.Engine.Storage;

/// <summary>The unfinished work of a workspace, counted.</summary>
internal sealed record Backlog(
    long Queued = 0, long Running = 0, long Waiting = 0, long Held = 0, long Failed = 0, long Unsent = 0,
    long Undeliverable = 0, long Approvals = 0, DateTimeOffset? OldestUnsent = null)
{
    public static Backlog Of(WorkspacePaths paths, IEnumerable<Persona> personas, TimeProvider time)
    {
        using Databases databases = new(paths, time);
        return databases.Existing(personas)
            .Aggregate(new Backlog(), (sum, database) => database.Read(tables => new Backlog(
                sum.Queued + tables.Runs.Count(RunStatus.Queued),
                sum.Running + tables.Runs.Count(RunStatus.Running),
                sum.Waiting + tables.Runs.Count(RunStatus.Waiting),
                sum.Held + tables.Runs.Count(RunStatus.Held),
                sum.Failed + tables.Runs.Count(RunStatus.Failed),
                sum.Unsent + tables.Outbox.Count(DeliveryStatus.Pending),
                sum.Undeliverable + tables.Outbox.Count(DeliveryStatus.Failed),
                sum.Approvals + tables.Approvals.Pending(time.GetUtcNow()).Count,
                new[] { sum.OldestUnsent, tables.Outbox.OldestPending() }.Min())));
    }
}
