using Protege.Mail.Timing;

namespace Protege.Mail.Mailbox;

/// <summary>
/// When each unfinished message is next due. It outlasts connections, and a try is counted before it is made, so a
/// message whose download kills the connection is held back like any other that fails.
/// </summary>
internal sealed class MessageAttempts(TimeProvider time)
{
    private static readonly TimeSpan FirstWait = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan LongestWait = TimeSpan.FromMinutes(30);

    private readonly Dictionary<uint, (int Count, long At, DateTimeOffset? Arrived)> _tries = [];

    public int CountOf(uint uid) => _tries.GetValueOrDefault(uid).Count;

    /// <summary>Zero or less when the message is due.</summary>
    public TimeSpan DueIn(uint uid) => _tries.TryGetValue(uid, out var last)
        ? Doubling.Wait(last.Count, FirstWait, LongestWait) - time.GetElapsedTime(last.At)
        : TimeSpan.Zero;

    public void Begin(uint uid) => _tries[uid] = (CountOf(uid) + 1, time.GetTimestamp(), ArrivalOf(uid));

    public DateTimeOffset? ArrivalOf(uint uid) => _tries.GetValueOrDefault(uid).Arrived;

    public void NoteArrival(uint uid, DateTimeOffset arrived) => _tries[uid] = _tries[uid] with { Arrived = arrived };

    public void Forget(uint uid) => _tries.Remove(uid);

    public void ForgetAll() => _tries.Clear();
}
