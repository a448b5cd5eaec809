using System.Net;
using Protege.Mail.Smtp;

namespace Protege.Relay.Limits;

/// <summary>Allows each subject so many events in any window. One more, and it is refused for the penalty.</summary>
internal sealed class RateLimit(int limit, TimeSpan window, TimeSpan penalty, TimeProvider time)
{
    public const int MaxSubjects = 100_000;

    private readonly Lock _gate = new();
    private readonly Dictionary<string, History> _subjects = [];
    private long _lastSweep = time.GetTimestamp();

    public int Subjects => _subjects.Count;

    public static RateLimit PerMinute(int limit, TimeSpan penalty, TimeProvider time) =>
        new(limit, TimeSpan.FromMinutes(1), penalty, time);

    public static RateLimit PerHour(int limit, TimeProvider time) =>
        new(limit, TimeSpan.FromHours(1), TimeSpan.Zero, time);

    public bool TryCount(IPAddress client) => TryCount(ClientNetwork.Of(client).ToString());

    /// <summary>A refused event is not counted, so trying again does not lengthen the wait.</summary>
    public bool TryCount(string subject)
    {
        lock (_gate)
        {
            var now = time.GetTimestamp();
            var history = HistoryOf(subject, now);
            Forget(history, now);
            if (history.DeniedAt is not null)
            {
                return false;
            }

            if (history.Events.Count >= limit)
            {
                history.DeniedAt = now;
                return false;
            }

            history.Events.Enqueue(now);
            return true;
        }
    }

    private History HistoryOf(string subject, long now)
    {
        if (time.GetElapsedTime(_lastSweep, now) >= window)
        {
            _lastSweep = now;
            foreach (var (known, past) in _subjects)
            {
                Forget(past, now);
                if (past is { Events.Count: 0, DeniedAt: null })
                {
                    _subjects.Remove(known);
                }
            }
        }

        if (!_subjects.TryGetValue(subject, out var history))
        {
            // Forgetting one is better than refusing every newcomer, which would let a flood shut everybody out.
            if (_subjects.Count == MaxSubjects)
            {
                _subjects.Remove(_subjects.Keys.First());
            }

            _subjects[subject] = history = new History();
        }

        return history;
    }

    private void Forget(History history, long now)
    {
        if (history.DeniedAt is { } denied && time.GetElapsedTime(denied, now) >= penalty)
        {
            history.DeniedAt = null;
        }

        while (history.Events.TryPeek(out var oldest) && time.GetElapsedTime(oldest, now) >= window)
        {
            history.Events.Dequeue();
        }
    }

    private sealed class History
    {
        public Queue<long> Events { get; } = new();

        public long? DeniedAt { get; set; }
    }
}
