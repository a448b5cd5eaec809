using System.Globalization;
using System.Text.RegularExpressions;
using Protege.Engine.Workspace;

namespace Protege.Engine.Harness.Tools;

/// <summary>When a wake-up is first due.</summary>
/// <param name="ShortestGap">Between two times of a recurring one; null for one that fires once.</param>
internal sealed partial record WakeUpTime(DateTimeOffset DueAt, TimeSpan? ShortestGap)
{
    private const int MostYearsAhead = 10;
    private const int TimesCompared = 200;

    /// <param name="timezone">An IANA name; null for the machine's.</param>
    /// <exception cref="FormatException">The message says what to change.</exception>
    public static WakeUpTime Of(string? at, string? cron, string? timezone, TimeProvider time)
    {
        var (zone, now) = (CronSchedule.ZoneOf(timezone, time), time.GetUtcNow());
        return (at, cron) switch
        {
            ({ } once, null) => new(Once(once.Trim(), zone, now), null),
            (null, { } line) => Recurring(new(line, timezone, time, key: "cron"), now),
            _ => throw new FormatException("Give either at, for one time, or cron, for a recurring one."),
        };
    }

    /// <summary>A time as the model is told it, with its weekday so that a slip shows.</summary>
    public static string Show(DateTimeOffset time, TimeZoneInfo zone) =>
        TimeZoneInfo.ConvertTime(time, zone).ToString("yyyy-MM-dd'T'HH:mm:sszzz (dddd)", CultureInfo.InvariantCulture);

    private static WakeUpTime Recurring(CronSchedule schedule, DateTimeOffset now)
    {
        List<DateTimeOffset> times = [];
        for (var next = schedule.After(now); next is { } time && times.Count < TimesCompared;
            next = schedule.After(time))
        {
            times.Add(time);
        }

        return new(times[0], times.Zip(times.Skip(1), (one, next) => next - one).Append(TimeSpan.MaxValue).Min());
    }

    private static DateTimeOffset Once(string at, TimeZoneInfo zone, DateTimeOffset now)
    {
        var form = IsoForm().Match(at);
        if (!form.Success
            || !DateTimeOffset.TryParse(
                at, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out var written))
        {
            throw Invalid("is no date and time. Write it as in 2030-03-07T15:00, with or without an offset");
        }

        if (written.Year > now.Year + MostYearsAhead)
        {
            throw Invalid($"is more than {MostYearsAhead} years ahead. Check the year");
        }

        var needsZone = !form.Groups["offset"].Success && written.Year >= now.Year - 1;
        var due = needsZone ? InZone(written.DateTime, zone) : written;
        return due > now ? due : throw Invalid("is in the past. Give a later time");

        FormatException Invalid(string problem) => new($"at {problem}. It is now {Show(now, zone)} in {zone.Id}.");
    }

    /// <summary>
    /// A time that daylight saving skips comes as the clock jumps; of one that it repeats, the first.
    /// </summary>
    private static DateTimeOffset InZone(DateTime local, TimeZoneInfo zone)
    {
        while (zone.IsInvalidTime(local))
        {
            local = local.AddMinutes(1);
        }

        return new(
            local, zone.IsAmbiguousTime(local) ? zone.GetAmbiguousTimeOffsets(local).Max() : zone.GetUtcOffset(local));
    }

    [GeneratedRegex(@"^\d{4}-\d\d-\d\d[Tt ]\d\d:\d\d(:\d\d(\.\d+)?)? ?(?<offset>[Zz]|[+-]\d\d(:?\d\d)?)?$")]
    private static partial Regex IsoForm();
}
