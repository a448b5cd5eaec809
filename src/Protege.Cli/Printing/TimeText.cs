using System.Globalization;
using Protege.Mail.Timing;

namespace Protege.Cli.Printing;

/// <summary>A time that may be absent, as tables and JSON give it.</summary>
internal static class TimeText
{
    /// <summary>For a sentence: in the machine's zone, which it names.</summary>
    public static string Local(DateTimeOffset? time) =>
        time is null ? "" : $"{In(TimeZoneInfo.Local, time)} {TimeZoneInfo.Local.Id}";

    /// <summary>For a column whose <see cref="Heading"/> names the zone.</summary>
    public static string In(TimeZoneInfo zone, DateTimeOffset? time) => time is { } value
        ? TimeZoneInfo.ConvertTime(value, zone).ToString("yyyy-MM-dd HH:mm", CultureInfo.InvariantCulture)
        : "";

    public static string Heading(string title, TimeZoneInfo zone) => $"{title} ({zone.Id})";

    public static string? Iso(DateTimeOffset? time) => time is { } value ? IsoTime.Format(value) : null;
}
