using Protege.Mail.Timing;

namespace Protege.Mail.Tests.Timing;

public sealed class CountdownTests
{
    private readonly JumpingClock _clock = new();

    [Fact]
    public async Task A_date_that_is_set_back_does_not_lengthen_it()
    {
        Countdown countdown = new(TimeSpan.FromMilliseconds(20), _clock);

        _clock.Jump(TimeSpan.FromDays(-1));

        await Eventually.True(() => countdown.IsOver);
    }

    [Fact]
    public void Time_asleep_counts()
    {
        Countdown countdown = new(TimeSpan.FromHours(1), _clock);
        Assert.False(countdown.IsOver);

        _clock.Jump(TimeSpan.FromHours(1));

        Assert.True(countdown.IsOver);
    }
}
