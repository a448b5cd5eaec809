using System.Globalization;
using Protege.Mail.Timing;

namespace Protege.Cli.Printing;

/// <summary>A time that may be absent, as tables and JSON give it.</summary>
internal static class TimeText
{
    public static string Local(DateTimeOffset? time) =>
        time?.ToLocalTime().ToString("yyyy-MM-dd HH:mm", CultureInfo.InvariantCulture) ?? "";

    public static string? Iso(DateTimeOffset? time) => time is { } value ? IsoTime.Format(value) : null;
}
