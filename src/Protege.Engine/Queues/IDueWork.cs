using Protege.Engine.Storage;

namespace Protege.Engine.Queues;

/// <summary>A kind of work that waits in the personas' databases until it is due.</summary>
internal interface IDueWork
{
    Work Kind { get; }

    QueueWidth Width { get; }

    /// <summary>Visits items, the soonest due first, until told to stop.</summary>
    void Next(Tables tables, Func<Due, bool> visit);

    /// <summary>Works on an item, and commits whatever takes it out of the queue or makes it due later.</summary>
    Task WorkAsync(Database database, Due item, Shutdown shutdown);
}

/// <summary>How many items may be worked on at once.</summary>
internal readonly record struct QueueWidth(int InAll, int PerPersona, int PerLane);

/// <summary>The two stages of stopping.</summary>
/// <param name="Begun">Start nothing new, and drop what costs nothing to drop.</param>
/// <param name="Forced">The time for finishing is over.</param>
internal readonly record struct Shutdown(CancellationToken Begun, CancellationToken Forced);
