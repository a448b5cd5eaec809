using Cronos;

namespace Protege.Engine.Workspace;

/// <summary>Five cron fields with their classic meaning, in one time zone.</summary>
internal sealed class CronSchedule
{
    private static readonly TimeSpan SmallAdjustment = TimeSpan.FromMinutes(1);

    private readonly CronExpression[] _any;
    private readonly bool _isFrequent;
    private readonly TimeZoneInfo _zone;

    /// <param name="timezone">An IANA name; null for the machine's.</param>
    /// <param name="key">What errors call the schedule.</param>
    /// <exception cref="FormatException">The message says what to change.</exception>
    public CronSchedule(string schedule, string? timezone, TimeProvider time, string key = "schedule")
    {
        _zone = ZoneOf(timezone, time);
        var fields = schedule.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);
        _isFrequent = fields is ["@hourly"] or [['*', ..], ..] or [_, ['*', ..], ..];
        string[] expressions = fields switch
        {
            // With both days restricted cron fires on either, where Cronos wants both (crontab(5)).
            [var minute, var hour, [not ('*' or '?'), ..] day, var month, [not ('*' or '?'), ..] weekday] =>
                [$"{minute} {hour} {day} {month} *", $"{minute} {hour} * {month} {weekday}"],
            [_, _, _, _, _]
                or ["@hourly" or "@daily" or "@midnight" or "@weekly" or "@monthly" or "@yearly" or "@annually"] =>
                    [schedule],
            _ => throw Invalid(key, schedule, "It needs five fields."),
        };
        try
        {
            _any = Array.ConvertAll(expressions, expression => CronExpression.Parse(expression));
        }
        catch (Exception error) when (error is CronFormatException or MissingSeedException)
        {
            throw Invalid(key, schedule, error.Message);
        }

        if (After(time.GetUtcNow()) is null)
        {
            throw Invalid(key, schedule, "That day never comes.");
        }
    }

    /// <param name="timezone">An IANA name; null for the machine's.</param>
    /// <exception cref="FormatException">There is no such zone.</exception>
    public static TimeZoneInfo ZoneOf(string? timezone, TimeProvider time) => timezone is null ? time.LocalTimeZone
        : TimeZoneInfo.TryFindSystemTimeZoneById(timezone, out var zone) ? zone
        : throw new FormatException(
            $"timezone is \"{timezone}\", which is unknown. Use a name such as Europe/Berlin or UTC.");

    /// <summary>A time that daylight saving skips fires as the clock jumps; one that it repeats fires once.</summary>
    public DateTimeOffset? After(DateTimeOffset time) =>
        _any.Min(expression => expression.GetNextOccurrence(time, _zone));

    /// <summary>
    /// True when the clock was set back and the schedule counts afresh from now. As in cron(8), one with a wildcard for
    /// its minute or hour follows the new time, while one for fixed times of day does not fire them twice.
    /// </summary>
    public bool StartsOver(DateTimeOffset? firedUntil, DateTimeOffset now) =>
        _isFrequent && firedUntil > now + SmallAdjustment;

    private static FormatException Invalid(string key, string schedule, string reason) =>
        new(
            $"{key} is \"{schedule}\": {reason} Write minute, hour, day of month, month and day of week, "
            + "as in \"0 8 * * 1-5\".");
}
