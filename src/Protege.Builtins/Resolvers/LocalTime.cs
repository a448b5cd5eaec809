using System.Globalization;

namespace Protege.Builtins.Resolvers;

/// <summary>A moment as a model is told it, with the weekday, which models work out badly.</summary>
internal static class LocalTime
{
    public static string In(TimeZoneInfo zone, DateTimeOffset time) =>
        $"{Of(TimeZoneInfo.ConvertTime(time, zone))} ({zone.Id})";

    public static string Of(DateTimeOffset time) =>
        time.ToString("dddd yyyy-MM-dd HH:mm zzz", CultureInfo.InvariantCulture);
}
