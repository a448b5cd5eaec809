using System.Globalization;

namespace Protege.Mail.Timing;

internal static class IsoTime
{
    /// <summary>As JavaScript's <c>toISOString</c> writes it.</summary>
    public static string Format(DateTimeOffset time) =>
        time.UtcDateTime.ToString("yyyy-MM-dd'T'HH:mm:ss.fff'Z'", CultureInfo.InvariantCulture);
}
