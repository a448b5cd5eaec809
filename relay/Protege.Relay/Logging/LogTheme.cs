using System.Globalization;
using System.Text.Json;
using Protege.Mail.Timing;
using Protege.Relay.Settings;

namespace Protege.Relay.Logging;

/// <summary>The log for people: a header, then an indented line for each field.</summary>
internal sealed class LogTheme
{
    private static readonly string[] Colours = ["black", "red", "green", "yellow", "blue", "magenta", "cyan", "white"];

    private readonly Dictionary<string, string> _codes = [];
    private readonly string _indent;

    private LogTheme(ConfigValue theme, bool inColour)
    {
        _indent = theme["indent"].Text() ?? "\t";
        (string Group, string Part, string Style)[] parts =
        [
            ("header", "timestamp", "dim"), ("header", "level", "bold"),
            ("header", "scope", "cyan"), ("header", "event", "magenta"),
            ("level", "info", "green"), ("level", "error", "red"),
            ("context", "key", "blue"), ("context", "value", "white"),
        ];
        foreach (var (group, part, style) in inColour && theme["enabled"].Flag(true) ? parts : [])
        {
            var styles = theme[group][part];
            _codes[part] = string.Concat(styles.IsSet ? styles.List("a style", CodeOf) : [CodeOf(style)]);
        }
    }

    /// <summary>Looks do not stop a relay: whatever the file lacks or gets wrong has its default.</summary>
    public static LogTheme Load(string? path, bool inColour)
    {
        try
        {
            using var document = JsonDocument.Parse(path is null ? "{}" : File.ReadAllText(path));
            return new LogTheme(new ConfigValue(document.RootElement, "", "", [])["pretty_logs"], inColour);
        }
        catch (Exception error) when (
            error is IOException or UnauthorizedAccessException or JsonException or InvalidOperationException)
        {
            return Load(null, inColour);
        }
    }

    /// <summary>What a stranger wrote must not move the cursor, begin a line or turn one around.</summary>
    public static string Harmless(string text) => string.Concat(text.Select(letter =>
        char.IsControl(letter) || char.GetUnicodeCategory(letter) == UnicodeCategory.Format ? ' ' : letter));

    public string Format(
        string level, string name, DateTimeOffset time, IEnumerable<(string Key, string Value)> fields) =>
        $"[{Paint("timestamp", IsoTime.Format(time))}] {Paint("level", Paint(level, level.ToUpperInvariant()))} "
        + $"{Paint("scope", "relay")} {Paint("event", name)}"
        + string.Concat(
            fields.Select(field => $"\n{_indent}{Paint("key", field.Key)}={Paint("value", Harmless(field.Value))}"));

    private static string CodeOf(string style) => style switch
    {
        "bold" => "\e[1m",
        "dim" => "\e[2m",
        _ => Array.IndexOf(Colours, style) is >= 0 and var colour ? $"\e[3{colour}m" : "",
    };

    private string Paint(string part, string text) =>
        _codes.TryGetValue(part, out var code) ? $"{code}{text}\e[0m" : text;
}
