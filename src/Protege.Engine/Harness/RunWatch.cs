using Protege.Engine.Queues;
using Protege.Engine.Storage;

namespace Protege.Engine.Harness;

/// <summary>
/// Keeps a run's stored state and its worker in step: marks it as running, and stops it once cancelled.
/// </summary>
internal sealed class RunWatch : IAsyncDisposable
{
    private static readonly TimeSpan Instant = TimeSpan.FromMilliseconds(250);

    private readonly ActiveRun _run;
    private readonly CancellationTokenSource _begun;
    private readonly CancellationTokenSource _forced;
    private readonly TaskCompletionSource _over = new();
    private readonly Task _watching;

    public RunWatch(ActiveRun run, Shutdown shutdown)
    {
        _run = run;
        _begun = CancellationTokenSource.CreateLinkedTokenSource(shutdown.Begun);
        _forced = CancellationTokenSource.CreateLinkedTokenSource(shutdown.Forced);
        _watching = WatchAsync();
    }

    /// <summary>The gateway's shutdown. For a cancelled run both stages come at once.</summary>
    public Shutdown Shutdown => new(_begun.Token, _forced.Token);

    public async ValueTask DisposeAsync()
    {
        _over.SetResult();
        await _watching;
        _begun.Dispose();
        _forced.Dispose();
    }

    private async Task WatchAsync()
    {
        var (context, database, run) = (_run.Context, _run.Database, _run.Run);
        if (run.Source == RunSource.Responsibility)
        {
            await context.TryWriteAsync(database, tables => tables.Schedules.StartRun(run.Id, context.Now));
        }

        // No step depends on the mark, so a run that is over in an instant is spared its commit.
        await _over.Task.WaitAsync(Instant, context.Time).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (!_over.Task.IsCompleted)
        {
            await context.TryWriteAsync(database, tables => tables.Runs.Start(run));
        }

        while (!_over.Task.IsCompleted)
        {
            var changed = database.Changed.Next;
            if (IsCancelled())
            {
                await Task.WhenAll(_begun.CancelAsync(), _forced.CancelAsync());
                return;
            }

            await Task.WhenAny(changed, _over.Task);
        }
    }

    private bool IsCancelled()
    {
        try
        {
            return _run.Database.Read(tables => tables.Runs.IsCancelled(_run.Run));
        }
        catch (StorageException)
        {
            // The run's own next commit meets the trouble and reports it.
            return false;
        }
    }
}
