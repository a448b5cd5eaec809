using System.Collections.Concurrent;

namespace Protege.Engine.Inbound;

/// <summary>Lets one holder at a time work under each key.</summary>
internal sealed class KeyedLock
{
    private readonly ConcurrentDictionary<string, Task> _held = new();

    public async Task<IDisposable> HoldAsync(string key, CancellationToken cancellation)
    {
        TaskCompletionSource released = new(TaskCreationOptions.RunContinuationsAsynchronously);
        while (_held.GetOrAdd(key, released.Task) is var holder && holder != released.Task)
        {
            await holder.WaitAsync(cancellation);
        }

        return new Hold(this, key, released);
    }

    private sealed class Hold(KeyedLock owner, string key, TaskCompletionSource released) : IDisposable
    {
        public void Dispose()
        {
            owner._held.TryRemove(key, out _);
            released.SetResult();
        }
    }
}
