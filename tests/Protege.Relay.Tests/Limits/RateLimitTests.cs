using Microsoft.Extensions.Time.Testing;
using Protege.Relay.Limits;

namespace Protege.Relay.Tests.Limits;

public sealed class RateLimitTests
{
    private static readonly TimeSpan Minute = TimeSpan.FromMinutes(1);

    private readonly FakeTimeProvider _time = new();

    [Fact]
    public void An_event_is_allowed_exactly_when_the_last_window_has_room()
    {
        var random = new Random(6);
        var limit = new RateLimit(5, Minute, TimeSpan.Zero, _time);
        var allowed = new List<DateTimeOffset>();
        for (var i = 0; i < 2000; i++)
        {
            _time.Advance(TimeSpan.FromSeconds(random.Next(20)));
            var hasRoom = allowed.Count < 5 || _time.GetUtcNow() - allowed[^5] >= Minute;

            Assert.Equal(hasRoom, limit.TryCount("a"));
            allowed.AddRange(hasRoom ? [_time.GetUtcNow()] : []);
        }
    }

    [Fact]
    public void Trying_during_the_penalty_does_not_lengthen_it()
    {
        var limit = new RateLimit(1, Minute, 5 * Minute, _time);
        limit.TryCount("a");
        for (var i = 0; i < 5; i++)
        {
            Assert.False(limit.TryCount("a"));
            _time.Advance(Minute);
        }

        Assert.True(limit.TryCount("a"));
    }

    [Fact]
    public void A_flood_of_subjects_takes_bounded_memory_and_is_forgotten()
    {
        var limit = new RateLimit(1, Minute, Minute, _time);

        Assert.True(Enumerable.Range(0, RateLimit.MaxSubjects + 1000).All(i => limit.TryCount($"{i}")));
        Assert.Equal(RateLimit.MaxSubjects, limit.Subjects);
        _time.Advance(Minute);
        limit.TryCount("a");
        Assert.Equal(1, limit.Subjects);
    }
}
