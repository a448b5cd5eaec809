using System.Collections.Concurrent;
using Protege.Engine.Storage;
using Protege.Engine.Workspace;

namespace Protege.Engine.Queues;

/// <summary>
/// The work that was there before a <c>--dev</c> start. It waits for a real route, and must not be spent on a trial.
/// Rows are told by their numbers, which keep their order whatever the clock does.
/// </summary>
internal sealed class EarlierWork(DateTimeOffset startedAt)
{
    private readonly ConcurrentDictionary<string, QueueEnds> _ends = new();

    public static EarlierWork In(Databases databases, IEnumerable<Persona> personas, DateTimeOffset now)
    {
        EarlierWork earlier = new(now);
        foreach (var (database, ends) in databases.ReadEach(personas, QueueEnds.Read))
        {
            earlier._ends[database.PersonaId] = ends;
        }

        return earlier;
    }

    /// <summary>Adds all that a database holds now, for one that could not be read at the start.</summary>
    public void Add(Database database) => _ends[database.PersonaId] = database.Read(QueueEnds.Read);

    public bool Includes(string personaId, Work queue, long seq) =>
        _ends.TryGetValue(personaId, out var ends) && ends.Include(queue, seq);

    /// <summary>Scheduled times up to this one are earlier work too.</summary>
    public DateTimeOffset ScheduledUntil(DateTimeOffset now) => startedAt < now ? startedAt : now;
}
