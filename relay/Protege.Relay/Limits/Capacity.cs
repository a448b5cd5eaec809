namespace Protege.Relay.Limits;

/// <summary>Room for a bounded amount of work in progress, and a way to wait until there is none.</summary>
internal sealed class Capacity(long size)
{
    private readonly Lock _gate = new();
    private TaskCompletionSource? _emptied;
    private long _used;

    /// <summary>Null when there is no room. Disposing gives the room back.</summary>
    public IDisposable? TryTake(long amount = 1)
    {
        lock (_gate)
        {
            if (_emptied is not null || _used + amount > size)
            {
                return null;
            }

            _used += amount;
            return new Share(this, amount);
        }
    }

    /// <summary>Takes no more work, and ends when all that was taken is given back.</summary>
    public Task CloseAsync()
    {
        lock (_gate)
        {
            _emptied ??= new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
            return _used == 0 ? Task.CompletedTask : _emptied.Task;
        }
    }

    private void GiveBack(long amount)
    {
        lock (_gate)
        {
            _used -= amount;
            if (_used == 0)
            {
                _emptied?.TrySetResult();
            }
        }
    }

    private sealed class Share(Capacity owner, long amount) : IDisposable
    {
        private long _held = amount;

        public void Dispose() => owner.GiveBack(Interlocked.Exchange(ref _held, 0));
    }
}
