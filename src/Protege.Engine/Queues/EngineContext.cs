using Protege.Engine.Logging;
using Protege.Engine.Storage;
using Protege.Engine.Workspace;

namespace Protege.Engine.Queues;

/// <summary>What every stage of a message's way shares.</summary>
internal sealed record EngineContext(LiveSettings Live, Databases Databases, EventLog Log, TimeProvider Time)
    : IDisposable
{
    public WorkspaceSettings Settings => Live.Current;

    /// <summary>Null unless this is <c>--dev</c> in a workspace that has a real route.</summary>
    public EarlierWork? LeftAlone { get; init; }

    /// <summary>Tells this start from every other, whatever the clock and the process id do.</summary>
    public string Life { get; } = Ids.NewKey();

    public EngineMetrics Metrics { get; } = new(Live, Databases, Time);

    public DateTimeOffset Now => Time.GetUtcNow();

    /// <summary>Commits the record of something that has happened, however long the disk refuses.</summary>
    public Task InsistAsync(Database database, Action<Tables> work, CancellationToken cancellation) =>
        database.InsistAsync(work, error => LogError(database.PersonaId, error), cancellation);

    /// <summary>Commits a write that only hastens or describes things, so that its failure is merely logged.</summary>
    public async Task<bool> TryWriteAsync(Database database, Action<Tables> work)
    {
        try
        {
            await Task.Run(() => database.WriteAsync(work));
            return true;
        }
        catch (StorageException error)
        {
            LogError(database.PersonaId, error);
            return false;
        }
    }

    public Task RetryOutboxAsync(string personaId) =>
        TryWriteAsync(Databases[personaId], tables => tables.Outbox.EndWaits());

    public void LogError(string? personaId, Exception error)
    {
        // That a database is out of use was logged when it was found, and is not repeated by all who meet it.
        if (error is StorageException { Fault: not null })
        {
            return;
        }

        Log.Error(
            "gateway.error", ("personaId", personaId), ("errorName", error.GetType().Name), ("message", error.Message),
            ("stack", error is StorageException or IOException or WorkspaceException ? null : error.StackTrace));
    }

    public void Dispose()
    {
        Live.Dispose();
        Metrics.Dispose();
        Databases.Dispose();
        Log.Dispose();
    }
}
