namespace Protege.Mail.Timing;

/// <summary>
/// A length of time that begins now. It is over when either clock says so, since the date can be set back, and the
/// monotonic clock stands still while a laptop sleeps.
/// </summary>
internal sealed class Countdown(TimeSpan length, TimeProvider time)
{
    private readonly DateTimeOffset _date = time.GetUtcNow();
    private readonly long _timestamp = time.GetTimestamp();

    public bool IsOver => time.GetUtcNow() - _date >= length || time.GetElapsedTime(_timestamp) >= length;
}
