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

    /// <summary>Takes the keys in one order for everyone, so that two holders cannot wait for each other.</summary>
    public async Task<IDisposable> HoldAllAsync(IEnumerable<string> keys, CancellationToken cancellation)
    {
        Holds holds = new();
        try
        {
            foreach (var key in keys.Distinct().Order(StringComparer.Ordinal))
            {
                holds.Add(await HoldAsync(key, cancellation));
            }

            return holds;
        }
        catch
        {
            holds.Dispose();
            throw;
        }
    }

    private sealed class Holds : List<IDisposable>, IDisposable
    {
        public void Dispose() => ForEach(hold => hold.Dispose());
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
