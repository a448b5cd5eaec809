using Microsoft.Extensions.Time.Testing;
using Protege.Relay.Limits;

namespace Protege.Relay.Tests.Limits;

public sealed class RateLimitTests
{
    private static readonly TimeSpan Minute = TimeSpan.FromMinutes(1);

    private readonly FakeTimeProvider time = new();

    [Fact]
    public void An_event_is_allowed_exactly_when_the_last_window_has_room()
    {
        var random = new Random(6);
        var limit = new RateLimit(5, Minute, TimeSpan.Zero, time);
        var allowed = new List<DateTimeOffset>();
        for (var i = 0; i < 2000; i++)
        {
            time.Advance(TimeSpan.FromSeconds(random.Next(20)));
            var hasRoom = allowed.Count < 5 || time.GetUtcNow() - allowed[^5] >= Minute;

            Assert.Equal(hasRoom, limit.TryCount("a"));
            allowed.AddRange(hasRoom ? [time.GetUtcNow()] : []);
        }
    }

    [Fact]
    public void Trying_during_the_penalty_does_not_lengthen_it()
    {
        var limit = new RateLimit(1, Minute, 5 * Minute, time);
        limit.TryCount("a");
        for (var i = 0; i < 5; i++)
        {
            Assert.False(limit.TryCount("a"));
            time.Advance(Minute);
        }

        Assert.True(limit.TryCount("a"));
    }

    [Fact]
    public void A_flood_of_subjects_takes_bounded_memory_and_is_forgotten()
    {
        var limit = new RateLimit(1, Minute, Minute, time);

        Assert.True(Enumerable.Range(0, RateLimit.MaxSubjects + 1000).All(i => limit.TryCount($"{i}")));
        Assert.Equal(RateLimit.MaxSubjects, limit.Subjects);
        time.Advance(Minute);
        limit.TryCount("a");
        Assert.Equal(1, limit.Subjects);
    }
}
