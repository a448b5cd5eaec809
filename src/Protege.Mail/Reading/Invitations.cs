using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace Protege.Mail.Reading;

/// <summary>Shows the events and tasks of an iCalendar object (RFC 5545) as text. Times keep their own zone.</summary>
internal static partial class Invitations
{
    /// <summary>Empty where the text holds no event.</summary>
    public static string Render(string calendar)
    {
        var text = new StringBuilder();
        var heading = "Calendar event";
        var components = new Stack<string>();
        foreach (var line in calendar.ReplaceLineEndings("\n").Replace("\n ", "").Replace("\n\t", "").AsSpan()
            .EnumerateLines())
        {
            if (text.Length > ReadingLimits.TextChars || !line.Contains(':')
                || Property().Match(line.ToString()) is not { Success: true } property)
            {
                continue;
            }

            var name = property.Groups["name"].Value.ToUpperInvariant();
            var value = property.Groups["value"].Value.Trim();
            if (name == "BEGIN")
            {
                components.Push(value.ToUpperInvariant());
                text.Append(components.Peek() is "VEVENT" or "VTODO" ? $"\n[{heading}]\n" : "");
            }
            else if (name == "END")
            {
                components.TryPop(out _);
            }
            else if (name == "METHOD")
            {
                heading = Heading(value);
            }
            else if (value.Length > 0 && components.TryPeek(out var component) && component is "VEVENT" or "VTODO")
            {
                text.Append(
                    Describe(name, property.Groups["parameters"].Value, value) is { } shown ? shown + "\n" : "");
            }
        }

        return text.ToString().Trim();
    }

    /// <summary>The UID of the event that an attendee accepts, declines or wants moved, if any.</summary>
    public static string? AnsweredUid(string calendar)
    {
        var lines = calendar.ReplaceLineEndings("\n").Replace("\n ", "").Replace("\n\t", "");
        return AnswerMethod().IsMatch(lines) && Uid().Match(lines) is { Success: true } uid
            ? uid.Groups[1].Value
            : null;
    }

    // RFC 5546, 1.4.
    private static string Heading(string method) => method.ToUpperInvariant() switch
    {
        "REQUEST" => "Calendar invitation",
        "CANCEL" => "Calendar cancellation",
        "REPLY" => "Calendar reply",
        "COUNTER" => "Calendar counter-proposal",
        _ => "Calendar event",
    };

    private static string? Describe(string name, string parameters, string value) => name switch
    {
        "SUMMARY" => $"Title: {Unescape(value)}",
        "LOCATION" => $"Location: {Unescape(value)}",
        "DESCRIPTION" => $"Description: {Unescape(value)}",
        "DTSTART" => $"Starts: {Time(value, parameters)}",
        "DTEND" => $"Ends: {Time(value, parameters)}{(value.Length == 8 ? " (not included)" : "")}",
        "DUE" => $"Due: {Time(value, parameters)}",
        "RECURRENCE-ID" => $"Occurrence: {Time(value, parameters)}",
        "EXDATE" => $"Except: {Time(value, parameters)}",
        "DURATION" => $"Lasts: {value}",
        "RRULE" => $"Repeats: {value}",
        "STATUS" => $"Status: {value.ToLowerInvariant()}",
        "COMMENT" => $"Comment: {Unescape(value)}",
        "URL" => $"Link: {value}",
        "ORGANIZER" => $"Organizer: {Person(value, parameters)}",
        "ATTENDEE" => $"Attendee: {Person(value, parameters)}",
        _ => null,
    };

    private static string Time(string value, string parameters)
    {
        var invariant = CultureInfo.InvariantCulture;
        var zone = value.EndsWith('Z') ? "UTC" : Parameter(parameters, "TZID");
        return DateTime.TryParseExact(
            value.TrimEnd('Z'), "yyyyMMdd'T'HHmmss", invariant, DateTimeStyles.None, out var time)
            ? $"{time.ToString("dddd yyyy-MM-dd HH:mm", invariant)} {zone}".TrimEnd()
            : DateOnly.TryParseExact(value, "yyyyMMdd", invariant, DateTimeStyles.None, out var day)
                ? day.ToString("dddd yyyy-MM-dd", invariant)
                : value;
    }

    private static string Person(string value, string parameters)
    {
        var address = value.StartsWith("mailto:", StringComparison.OrdinalIgnoreCase) ? value[7..] : value;
        var answer = Parameter(parameters, "PARTSTAT") is { Length: > 0 } status
            ? $" ({status.ToLowerInvariant()})"
            : "";
        return $"{Parameter(parameters, "CN")} <{address}>{answer}".TrimStart();
    }

    private static string Parameter(string parameters, string name)
    {
        var at = parameters.IndexOf($";{name}=", StringComparison.OrdinalIgnoreCase);
        var rest = at < 0 ? "" : parameters[(at + name.Length + 2)..];
        return rest.StartsWith('"') ? rest[1..].Split('"', 2)[0] : rest.Split(';', 2)[0];
    }

    private static string Unescape(string value) =>
        Escape().Replace(value, escape => escape.Value[1] is 'n' or 'N' ? "\n" : escape.Value[1..]).TrimEnd();

    [GeneratedRegex("""^(?<name>(?>[A-Za-z-]+))(?<parameters>(?>(?:[^":]+|"[^"]*")*)):(?<value>.*)""")]
    private static partial Regex Property();

    [GeneratedRegex(@"\\[nN,;\\]")]
    private static partial Regex Escape();

    [GeneratedRegex("^METHOD:(REPLY|COUNTER) *$", RegexOptions.IgnoreCase | RegexOptions.Multiline)]
    private static partial Regex AnswerMethod();

    [GeneratedRegex(@"^UID:(\S{1,255})", RegexOptions.IgnoreCase | RegexOptions.Multiline)]
    private static partial Regex Uid();
}
