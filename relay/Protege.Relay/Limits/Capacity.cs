namespace Protege.Relay.Limits;

/// <summary>Room for a bounded amount of work in progress, and a way to wait until there is none.</summary>
internal sealed class Capacity(long size)
{
    private readonly Lock gate = new();
    private TaskCompletionSource? emptied;
    private long used;

    /// <summary>Null when there is no room. Disposing gives the room back.</summary>
    public IDisposable? TryTake(long amount = 1)
    {
        lock (gate)
        {
            if (emptied is not null || used + amount > size)
            {
                return null;
            }

            used += amount;
            return new Share(this, amount);
        }
    }

    /// <summary>Takes no more work, and ends when all that was taken is given back.</summary>
    public Task CloseAsync()
    {
        lock (gate)
        {
            emptied ??= new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
            return used == 0 ? Task.CompletedTask : emptied.Task;
        }
    }

    private void GiveBack(long amount)
    {
        lock (gate)
        {
            used -= amount;
            if (used == 0)
            {
                emptied?.TrySetResult();
            }
        }
    }

    private sealed class Share(Capacity owner, long amount) : IDisposable
    {
        private long held = amount;

        public void Dispose() => owner.GiveBack(Interlocked.Exchange(ref held, 0));
    }
}
