using Protege.Mail.Timing;

namespace Protege.Engine.Storage;

/// <summary>Waits that double up to a ceiling.</summary>
internal sealed record Backoff(TimeSpan First, TimeSpan Longest)
{
    /// <summary>
    /// Nothing is given up before this many tries, or the time that a laptop was off would count as trying.
    /// </summary>
    public const int FewestAttempts = 10;

    public static Backoff Storage { get; } = new(TimeSpan.FromMilliseconds(100), TimeSpan.FromSeconds(30));

    public static Backoff Provider { get; } = new(TimeSpan.FromSeconds(1), TimeSpan.FromMinutes(5));

    public static Backoff Delivery { get; } = new(TimeSpan.FromSeconds(5), TimeSpan.FromHours(1));

    /// <param name="atLeast">What the other side asked for; honoured up to a day.</param>
    public TimeSpan After(int earlierFailures, TimeSpan? atLeast = null) => TimeSpan.FromTicks(Math.Max(
        Doubling.Wait(earlierFailures + 1, First, Longest).Ticks,
        Math.Min(atLeast?.Ticks ?? 0, TimeSpan.TicksPerDay)));
}
