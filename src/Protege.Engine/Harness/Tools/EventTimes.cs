using System.Globalization;
using Protege.Engine.Actions;

namespace Protege.Engine.Harness.Tools;

/// <summary>Reads an event's start or end.</summary>
internal static class EventTimes
{
    private static readonly string[] Plain = ["yyyy-MM-dd'T'HH:mm", "yyyy-MM-dd'T'HH:mm:ss.FFFFFFF"];
    private static readonly string[] WithOffset = [.. Plain.SelectMany(form => new[] { $"{form}zzz", $"{form}'Z'" })];

    /// <param name="zone">That of a time without an offset; null where none is set.</param>
    /// <returns>Null where the key is absent.</returns>
    public static DateTimeOffset? Read(Payload given, string key, TimeZoneInfo? zone)
    {
        if (given.OptionalText(key)?.Trim().Replace(' ', 'T').ToUpperInvariant() is not { } text)
        {
            return null;
        }

        var invariant = CultureInfo.InvariantCulture;
        if (DateTimeOffset.TryParseExact(text, WithOffset, invariant, DateTimeStyles.AssumeUniversal, out var time))
        {
            return time;
        }

        if (!DateTime.TryParseExact(text, Plain, invariant, DateTimeStyles.None, out var local)
            || local.Year is 1 or 9999)
        {
            throw given.Invalid(key, "must be a date with a time, such as 2030-03-07T15:00:00+01:00");
        }

        if (zone is null)
        {
            throw given.Invalid(key, "needs an offset, such as +01:00 or Z, because no timezone is set");
        }

        return zone.IsInvalidTime(local) || zone.IsAmbiguousTime(local)
            ? throw given.Invalid(
                key, $"is skipped or repeated when the clocks change in {zone.Id}, so give its offset")
            : new DateTimeOffset(local, zone.GetUtcOffset(local));
    }
}
