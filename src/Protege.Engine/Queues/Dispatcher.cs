using System.Collections.Concurrent;
using Protege.Engine.Storage;

namespace Protege.Engine.Queues;

/// <summary>
/// Hands due items to workers. The backlog stays on disk: in memory are only the active items and the time at which
/// each persona next has something. It sleeps until a commit, a finished worker or that time wakes it.
/// </summary>
internal sealed class Dispatcher(EngineContext context, IDueWork work)
{
    private static readonly TimeSpan AfterFault = TimeSpan.FromSeconds(5);

    private readonly Pulse _wake = new();
    private readonly Pulse _looked = new();
    private readonly ConcurrentDictionary<string, bool> _woken = new();
    private readonly List<Active> _active = [];
    private readonly HashSet<string> _heldByLane = [];
    private readonly Dictionary<string, DateTimeOffset> _dueAt = [];

    // The personas of _dueAt. One that was just served goes last, so that its backlog cannot starve the others.
    private readonly List<string> _turns = [];
    private volatile Task _idleUntil = Task.CompletedTask;

    public Work Kind => work.Kind;

    public void Wake(string personaId)
    {
        _woken[personaId] = true;
        _wake.Raise();
    }

    /// <summary>Completes when nothing is active or due.</summary>
    public async Task IdleAsync(CancellationToken cancellation)
    {
        while (_looked.Next is var looked && _idleUntil.IsCompleted)
        {
            await looked.WaitAsync(cancellation);
        }
    }

    /// <summary>Runs until the shutdown begins, then waits for the workers.</summary>
    public async Task RunAsync(Shutdown shutdown)
    {
        while (!shutdown.Begun.IsCancellationRequested)
        {
            var signal = _wake.Next;
            CollectNews();
            var next = Dispatch(shutdown);
            _idleUntil = _active.Count == 0 ? signal : Task.CompletedTask;
            _looked.Raise();
            await Pulse.WaitAsync(signal, next, context.Time, shutdown.Begun);
        }

        await Task.WhenAll(_active.Select(active => active.Worker));
    }

    // Only this loop forgets a finished item, and only before it reads again, so a stale read cannot start one twice.
    private void CollectNews()
    {
        foreach (var finished in _active.FindAll(active => active.IsFinished))
        {
            _active.Remove(finished);
            Revisit(finished.PersonaId);
            foreach (var personaId in _heldByLane)
            {
                Revisit(personaId);
            }

            _heldByLane.Clear();
        }

        foreach (var (personaId, _) in _woken)
        {
            _woken.TryRemove(personaId, out _);
            Revisit(personaId);
        }
    }

    private void Revisit(string personaId)
    {
        if (!_dueAt.ContainsKey(personaId))
        {
            _turns.Add(personaId);
        }

        _dueAt[personaId] = DateTimeOffset.MinValue;
    }

    private DateTimeOffset? Dispatch(Shutdown shutdown)
    {
        var width = work.Width;
        foreach (var personaId in _turns.ToArray())
        {
            if (_active.Count >= width.InAll)
            {
                return null;
            }

            if (_dueAt[personaId] <= context.Now)
            {
                _turns.Remove(personaId);
                _dueAt.Remove(personaId);
                if (Serve(personaId, width, shutdown) is { } next)
                {
                    _turns.Add(personaId);
                    _dueAt[personaId] = next;
                }
            }
        }

        return _active.Count >= width.InAll || _dueAt.Count == 0 ? null : _dueAt.Values.Min();
    }

    /// <summary>Starts what is due, and returns when to look again; null when only a signal can bring more.</summary>
    private DateTimeOffset? Serve(string personaId, QueueWidth width, Shutdown shutdown)
    {
        if (context.Settings.Personas.ById(personaId) is null)
        {
            return null;
        }

        var (database, now) = (context.Databases[personaId], context.Now);
        HashSet<long> taken = [.. _active.Where(active => active.PersonaId == personaId).Select(active => active.Item.Seq)];
        if (taken.Count >= width.PerPersona)
        {
            return null;
        }

        DateTimeOffset? next = null;
        try
        {
            return database.Read(tables =>
            {
                work.Next(tables, Visit);
                return next;
            });
        }
        catch (StorageException error)
        {
            context.LogError(personaId, error);
            return error.Fault is null ? now + AfterFault : null;
        }

        bool Visit(Due item)
        {
            if (taken.Contains(item.Seq) || context.LeftAlone?.Includes(personaId, work.Kind, item.Seq) == true)
            {
                return true;
            }

            if (taken.Count >= width.PerPersona)
            {
                return false;
            }

            if (item.At > now || _active.Count >= width.InAll)
            {
                next = item.At;
                return false;
            }

            if (item.Lane is { } lane && _active.Count(active => active.Item.Lane == lane) >= width.PerLane)
            {
                _heldByLane.Add(personaId);
                return true;
            }

            Active started = new(personaId, item);
            started.Worker = Task.Run(() => WorkAsync(database, started, shutdown), CancellationToken.None);
            _active.Add(started);
            taken.Add(item.Seq);
            return true;
        }
    }

    private async Task WorkAsync(Database database, Active active, Shutdown shutdown)
    {
        try
        {
            await work.WorkAsync(database, active.Item, shutdown);
        }
        catch (StorageException error) when (error.Fault is not null)
        {
            // Its place goes to another persona at once. The item is taken up again when the database is mended.
        }
        catch (Exception error)
        {
            if (error is not OperationCanceledException || !shutdown.Begun.IsCancellationRequested)
            {
                context.LogError(active.PersonaId, error);
                await Task.Delay(AfterFault, context.Time, shutdown.Begun)
                    .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
        }

        active.IsFinished = true;
        _wake.Raise();
    }

    private sealed class Active(string personaId, Due item)
    {
        private volatile bool _finished;

        public string PersonaId => personaId;

        public Due Item => item;

        public Task Worker { get; set; } = Task.CompletedTask;

        public bool IsFinished
        {
            get => _finished;
            set => _finished = value;
        }
    }
}
