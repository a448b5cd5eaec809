namespace Protege.Engine.Storage;

/// <summary>A recurring signal. Take <see cref="Next"/> before looking for work, and no signal is missed.</summary>
internal sealed class Pulse
{
    private TaskCompletionSource _next = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public Task Next => Volatile.Read(ref _next).Task;

    public void Raise() =>
        Interlocked.Exchange(ref _next, new(TaskCreationOptions.RunContinuationsAsynchronously)).SetResult();

    /// <summary>Waits for a signal, a date or cancellation, whichever is first, and never throws.</summary>
    public static async Task WaitAsync(
        Task signal, DateTimeOffset? until, TimeProvider time, CancellationToken cancellation)
    {
        // Timers stand still while a laptop sleeps, so a long wait is cut into pieces that look at the clock again.
        var wait = until is { } due
            ? TimeSpan.FromMilliseconds(Math.Clamp(Math.Ceiling((due - time.GetUtcNow()).TotalMilliseconds), 0, 60_000))
            : Timeout.InfiniteTimeSpan;
        await WaitAsync(signal, wait, time, cancellation);
    }

    /// <summary>The same for a length of time, which no change of the date affects.</summary>
    public static async Task WaitAsync(
        Task signal, TimeSpan atMost, TimeProvider time, CancellationToken cancellation) =>
        await signal.WaitAsync(atMost, time, cancellation).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
}
