namespace Protege.Engine.Actions.Marks;

/// <summary>
/// Keeps calls apart that must not overlap. What is hidden from a command is fixed when it starts, so no marked file
/// may appear in its sight while it runs. A call that waits holds up no other.
/// </summary>
internal sealed class MarkTurns
{
    private readonly Lock _state = new();
    private readonly List<Turn> _running = [];

    /// <param name="ownFolder">The real path of the thread's folder.</param>
    /// <param name="run">Is given the folders in which other threads' contained commands are writing.</param>
    public async Task<T> RunAsync<T>(
        Footing footing, string ownFolder, Func<IReadOnlyList<string>, Task<T>> run, CancellationToken cancellation)
    {
        Turn turn = new(footing, ownFolder, new(TaskCreationOptions.RunContinuationsAsynchronously));
        List<string> busy;
        while (TryEnter(turn, out busy) is { } obstacle)
        {
            await obstacle.Ended.Task.WaitAsync(cancellation);
        }

        try
        {
            return await run(busy);
        }
        finally
        {
            lock (_state)
            {
                _running.Remove(turn);
            }

            turn.Ended.SetResult();
        }
    }

    private static bool MustWait(Turn next, Turn running) => (next.Footing, running.Footing) switch
    {
        (Footing.Fetching, _) or (_, Footing.Fetching) => true,

        // The folder of a contained command that is already running can be hidden whole.
        (Footing.Clean, Footing.Clean or Footing.Contained) => false,
        (Footing.Clean, _) or (_, Footing.Clean) => true,

        // A thread's folder is mounted by its name, which the other command could swap for a link.
        (Footing.Contained, Footing.Exposed) or (Footing.Exposed, Footing.Contained) => true,
        (Footing.Contained, Footing.Contained) => next.OwnFolder == running.OwnFolder,
        _ => false,
    };

    /// <summary>Null once the turn has begun, and otherwise a turn that it has to wait for.</summary>
    private Turn? TryEnter(Turn turn, out List<string> busy)
    {
        lock (_state)
        {
            busy = [.. _running.Where(other => other.Footing == Footing.Contained).Select(other => other.OwnFolder)];
            var obstacle = _running.Find(other => MustWait(turn, other));
            if (obstacle is null)
            {
                _running.Add(turn);
            }

            return obstacle;
        }
    }

    private sealed record Turn(Footing Footing, string OwnFolder, TaskCompletionSource Ended);
}
