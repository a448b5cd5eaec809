namespace Protege.Engine.Queues;

/// <summary>Notices when the date falls behind the monotonic clock, which nobody can set.</summary>
internal sealed class SetBackDetector(TimeProvider time)
{
    private static readonly TimeSpan Negligible = TimeSpan.FromSeconds(1);

    private readonly Lock _gate = new();
    private (DateTimeOffset Date, long Timestamp) _last = (time.GetUtcNow(), time.GetTimestamp());

    /// <summary>True when the clock has been set back since the last call.</summary>
    public bool WasSetBack()
    {
        lock (_gate)
        {
            // In this order, a pause between two readings can only make the date seem ahead.
            var expected = _last.Date + time.GetElapsedTime(_last.Timestamp);
            _last = (time.GetUtcNow(), time.GetTimestamp());
            return _last.Date < expected - Negligible;
        }
    }
}
