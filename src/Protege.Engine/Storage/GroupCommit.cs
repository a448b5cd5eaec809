namespace Protege.Engine.Storage;

/// <summary>Runs whatever writes gathered during one commit as the next single transaction, in order.</summary>
internal sealed class GroupCommit(Action<Action<Tables>> transact)
{
    private readonly Lock _gate = new();
    private List<Write> _waiting = [];
    private bool _draining;

    /// <summary>
    /// A caller that finds nobody committing does so on its own thread, which spares it two switches.
    /// </summary>
    public Task RunAsync(Action<Tables> work)
    {
        Write write = new(work);
        lock (_gate)
        {
            if (_draining)
            {
                _waiting.Add(write);
                return write.Task;
            }

            _draining = true;
        }

        Commit([write]);
        if (TakeWaiting() is { } gathered)
        {
            ThreadPool.UnsafeQueueUserWorkItem(_ => Drain(gathered), null);
        }

        return write.Task;
    }

    private void Drain(List<Write>? batch)
    {
        for (; batch is not null; batch = TakeWaiting())
        {
            Commit(batch);
        }
    }

    private List<Write>? TakeWaiting()
    {
        lock (_gate)
        {
            _draining = _waiting.Count > 0;
            return _draining ? Interlocked.Exchange(ref _waiting, []) : null;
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
