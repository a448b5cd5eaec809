using System.Globalization;
using Microsoft.Extensions.Time.Testing;
using Protege.Engine.Workspace;

namespace Protege.Engine.Tests.Scheduler;

public sealed class CronScheduleTests
{
    private static readonly FakeTimeProvider Clock = new();

    [Theory]
    [InlineData("0 8 13 * 5", "UTC", "2026-01-08T00:00Z", "01-09 08:00, 01-13 08:00, 01-16 08:00")]
    [InlineData("0 8 */2 * 5", "UTC", "2026-01-01T00:00Z", "01-09 08:00, 01-23 08:00, 02-13 08:00")]
    [InlineData("0 0 * * 7", "UTC", "2026-01-01T00:00Z", "01-04 00:00, 01-11 00:00, 01-18 00:00")]
    [InlineData("0 8 * jan mon-tue", "Asia/Kolkata", "2026-01-01T00:00Z", "01-05 02:30, 01-06 02:30, 01-12 02:30")]
    [InlineData("30 2 * * *", "Europe/Berlin", "2026-03-28T00:00Z", "03-28 01:30, 03-29 01:00, 03-30 00:30")]
    [InlineData("30 2 * * *", "Europe/Berlin", "2026-10-24T00:00Z", "10-24 00:30, 10-25 00:30, 10-26 01:30")]
    [InlineData("0 * * * *", "Europe/Berlin", "2026-10-24T23:30Z", "10-25 00:00, 10-25 01:00, 10-25 02:00")]
    [InlineData("@weekly", null, "2026-01-01T00:00Z", "01-04 00:00, 01-11 00:00, 01-18 00:00")]
    public void A_schedule_has_its_classic_meaning_also_across_daylight_saving(
        string schedule, string? zone, string from, string expectedUtc)
    {
        CronSchedule cron = new(schedule, zone, Clock);
        var time = DateTimeOffset.Parse(from, CultureInfo.InvariantCulture);

        var times = Enumerable.Range(0, 3)
            .Select(_ => time = Assert.NotNull(cron.After(time)))
            .Select(next => next.UtcDateTime.ToString("MM-dd HH:mm", CultureInfo.InvariantCulture));

        Assert.Equal(expectedUtc, string.Join(", ", times));
    }

    [Theory]
    [InlineData("* * * *", null, "five fields")]
    [InlineData("61 * * * *", null, "61 * * * *")]
    [InlineData("0 0 30 2 *", null, "never comes")]
    [InlineData("H * * * *", null, "H * * * *")]
    [InlineData("* * * * *", "Mars/Olympus", "Mars/Olympus")]
    public void A_bad_schedule_is_refused_with_the_reason(string schedule, string? zone, string reason) =>
        Assert.Contains(reason, Assert.Throws<FormatException>(() => new CronSchedule(schedule, zone, Clock)).Message);
}
