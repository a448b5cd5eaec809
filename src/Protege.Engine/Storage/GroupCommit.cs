namespace Protege.Engine.Storage;

/// <summary>Runs whatever writes gathered during one commit as the next single transaction, in order.</summary>
internal sealed class GroupCommit(Action<Action<Tables>> transact)
{
    private readonly Lock _gate = new();
    private List<Write> _waiting = [];
    private bool _draining;

    /// <summary>
    /// A caller that finds nobody committing does so on its own thread, which spares it two switches. When other work
    /// is queueing for the processors, the commit goes behind it, so that its writes can share the commit.
    /// </summary>
    public Task RunAsync(Action<Tables> work)
    {
        Write write = new(work);
        lock (_gate)
        {
            _waiting.Add(write);
            if (_draining)
            {
                return write.Task;
            }

            _draining = true;
        }

        if (ThreadPool.PendingWorkItemCount >= Environment.ProcessorCount)
        {
            DrainLater();
        }
        else
        {
            Drain();
        }

        return write.Task;
    }

    private void DrainLater() => ThreadPool.UnsafeQueueUserWorkItem(self => self.Drain(), this, preferLocal: false);

    private void Drain()
    {
        List<Write> batch;
        lock (_gate)
        {
            (batch, _waiting) = (_waiting, []);
        }

        Commit(batch);
        lock (_gate)
        {
            _draining = _waiting.Count > 0;
            if (_draining)
            {
                DrainLater();
            }
        }
    }

    private void Commit(List<Write> batch)
    {
        try
        {
            transact(tables => batch.ForEach(write => write.Work(tables)));
            batch.ForEach(write => write.SetResult());
        }
        catch (Exception error) when (batch is [var only])
        {
            only.SetException(error);
        }
        catch (Exception)
        {
            // One bad write must not fail those that merely shared its commit.
            batch.ForEach(write => Commit([write]));
        }
    }

    private sealed class Write(Action<Tables> work)
        : TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously)
    {
        public Action<Tables> Work => work;
    }
}
