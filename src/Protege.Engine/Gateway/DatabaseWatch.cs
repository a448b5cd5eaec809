using Protege.Engine.Queues;
using Protege.Engine.Storage;

namespace Protege.Engine.Gateway;

/// <summary>
/// Looks after the databases of a running gateway. It checks each once a day, tells the admin of those that are out of
/// use, and takes them back once they are mended.
/// </summary>
internal sealed class DatabaseWatch(EngineContext context)
{
    private const string AlertTitle = "A persona's database cannot be used";
    private static readonly TimeSpan LookAgainAfter = TimeSpan.FromSeconds(30);

    private readonly Pulse _wake = new();
    private readonly Dictionary<string, (long Length, DateTime Written)> _foundDamaged = [];
    private Day _day = new("");

    public void Wake() => _wake.Raise();

    public async Task RunAsync(CancellationToken cancellation)
    {
        while (!cancellation.IsCancellationRequested)
        {
            var woken = _wake.Next;
            try
            {
                await LookAsync(cancellation);
            }
            catch (OperationCanceledException) when (cancellation.IsCancellationRequested)
            {
                return;
            }
            catch (Exception error)
            {
                context.LogError(null, error);
            }

            await Pulse.WaitAsync(woken, LookAgainAfter, context.Time, cancellation);
        }
    }

    private async Task LookAsync(CancellationToken cancellation)
    {
        var today = UsageTable.DayOf(context.Now);
        _day = _day.Date == today ? _day : new(today);
        foreach (var (personaId, fault) in context.Databases.Faults(context.Settings.Personas))
        {
            await TellAsync(personaId, fault);
            await TryMendAsync(context.Databases[personaId], fault, cancellation);
        }

        // One at a time, so that a row of large files does not keep an alert waiting.
        if (context.Databases.Existing(context.Settings.Personas)
            .FirstOrDefault(database => !_day.Checked.Contains(database.PersonaId)) is { } next)
        {
            _day.Checked.Add(next.PersonaId);
            Check(next, cancellation);
            Wake();
        }
    }

    private void Check(Database database, CancellationToken cancellation)
    {
        switch (DatabaseCheck.Quick(database.Path, database.Path, cancellation))
        {
            case { Kind: FaultKind.Damaged } damage:
                database.TakeOutOfUse(damage);
                break;
            case { } trouble:
                context.LogError(
                    database.PersonaId, new StorageException($"The daily check failed. {trouble.Problem}"));
                break;
        }
    }

    private async Task TellAsync(string personaId, DatabaseFault fault)
    {
        if (_day.Told.Contains(personaId))
        {
            return;
        }

        var name = context.Settings.Personas.ById(personaId)?.EmailAddress;
        Alert alert = new(
            AlertTitle,
            $"{fault.Describe(personaId)}\nMail to {name} is deferred meanwhile. Senders give up after some days.",
            context.Now,
            $"database:{personaId}:{_day.Date}");
        if (await TryStoreAsync(alert))
        {
            _day.Told.Add(personaId);
        }
        else if (_day.Untold.Add(personaId))
        {
            context.Log.Error(
                "gateway.alert.failed",
                ("personaId", personaId),
                ("message", $"No persona is left to tell the admin through. {alert.Detail}"));
        }
    }

    /// <summary>The first persona that can store it sends it, so that a restart finds the day's key there.</summary>
    private async Task<bool> TryStoreAsync(Alert alert)
    {
        foreach (var persona in context.Settings.Personas)
        {
            if (await context.TryWriteAsync(context.Databases[persona.PersonaId], tables => tables.Alerts.Add(alert)))
            {
                return true;
            }
        }

        return false;
    }

    private async Task TryMendAsync(Database database, DatabaseFault fault, CancellationToken cancellation)
    {
        database.Rest();
        if (fault.Kind != FaultKind.Inaccessible && !IsSound(database, cancellation))
        {
            return;
        }

        try
        {
            await context.Databases.ReopenAsync(database.PersonaId, reopened =>
            {
                context.LeftAlone?.Add(reopened);
                return Recovery.OfAsync(context, reopened);
            });
        }
        catch (StorageException)
        {
            // It stays out of use, which the admin hears again each day.
            return;
        }

        _foundDamaged.Remove(database.PersonaId);
        context.Log.Info("gateway.database.mended", ("personaId", database.PersonaId));
    }

    private bool IsSound(Database database, CancellationToken cancellation)
    {
        // Someone may be in the middle of replacing it, and must not find a new, empty database in their way.
        FileInfo file = new(database.Path);
        if (!file.Exists || file.Length == 0)
        {
            return false;
        }

        var state = (file.Length, file.LastWriteTimeUtc);
        if (_foundDamaged.GetValueOrDefault(database.PersonaId) == state)
        {
            return false;
        }

        var fault = DatabaseCheck.Thorough(database.Path, database.Path, cancellation);
        if (fault is { Kind: FaultKind.Damaged })
        {
            _foundDamaged[database.PersonaId] = state;
        }

        return fault is null;
    }

    /// <summary>What has been done on one UTC day, by persona id.</summary>
    private sealed record Day(string Date)
    {
        public HashSet<string> Checked { get; } = [];

        public HashSet<string> Told { get; } = [];

        public HashSet<string> Untold { get; } = [];
    }
}
