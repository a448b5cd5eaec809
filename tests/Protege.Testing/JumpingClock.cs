namespace Protege.Testing;

/// <summary>A clock whose date can jump while its timers run on, so that a jump of days times no socket out.</summary>
public sealed class JumpingClock : TimeProvider
{
    // Mid-morning, so that no test meets midnight by chance.
    private long _offset = (System.GetUtcNow().UtcDateTime.Date.AddHours(9.5) - System.GetUtcNow().UtcDateTime).Ticks;

    public override TimeZoneInfo LocalTimeZone => TimeZoneInfo.Utc;

    public void Jump(TimeSpan by) => Interlocked.Add(ref _offset, by.Ticks);

    public override DateTimeOffset GetUtcNow() => base.GetUtcNow().AddTicks(Interlocked.Read(ref _offset));
}
