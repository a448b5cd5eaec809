using System.Globalization;
using System.Text;

namespace Protege.Engine.Logging;

/// <summary>Text for a terminal, where what a stranger wrote must not move the cursor or reorder a line.</summary>
internal static class TerminalText
{
    /// <summary>Whether standard output is a terminal that wants colour; see no-color.org.</summary>
    public static bool UsesColor =>
        !Console.IsOutputRedirected
        && string.IsNullOrEmpty(Environment.GetEnvironmentVariable("NO_COLOR"))
        && Environment.GetEnvironmentVariable("TERM") != "dumb";

    /// <summary>Spells out control and direction characters, as in <c>\x1b</c>. Line ends and tabs stay.</summary>
    public static string Safe(string text) =>
        Escape(text.Replace("\r\n", "\n", StringComparison.Ordinal), keepLayout: true);

    /// <summary>As <see cref="Safe"/>, for a value that must stay on its line.</summary>
    public static string SafeLine(string text) => Escape(text, keepLayout: false);

    /// <summary>JSON with the same meaning, in which those characters are <c>\u</c> escapes.</summary>
    public static string SafeJson(string json) => Escape(json, keepLayout: true, json: true);

    /// <summary>Wraps safe text in styles such as <c>bold</c> and <c>cyan</c>. Unknown ones are ignored.</summary>
    public static string Styled(string text, params IEnumerable<string> styles) =>
        string.Join(';', styles.Select(Code).OfType<string>()) is { Length: > 0 } codes
            ? $"\e[{codes}m{text}\e[0m"
            : text;

    public static bool IsStyle(string name) => Code(name) is not null;

    /// <summary>Whether a character acts on a terminal instead of being shown.</summary>
    public static bool IsActive(char c) =>
        char.IsControl(c) || c is (>= '\u2028' and <= '\u202E') or (>= '\u2066' and <= '\u2069');

    private static string Escape(string text, bool keepLayout, bool json = false)
    {
        StringBuilder? safe = null;
        for (var i = 0; i < text.Length; i++)
        {
            var c = text[i];
            if (!IsActive(c) || (keepLayout && c is '\n' or '\t'))
            {
                safe?.Append(c);
                continue;
            }

            safe ??= new StringBuilder().Append(text, 0, i);
            safe.Append(c switch
            {
                '\n' => "\\n",
                '\r' => "\\r",
                '\t' => "\\t",
                <= '\xff' when !json => string.Create(CultureInfo.InvariantCulture, $"\\x{(int)c:x2}"),
                _ => string.Create(CultureInfo.InvariantCulture, $"\\u{(int)c:x4}"),
            });
        }

        return safe?.ToString() ?? text;
    }

    private static string? Code(string style) => style switch
    {
        "bold" => "1",
        "dim" => "2",
        "italic" => "3",
        "underline" => "4",
        "black" => "30",
        "red" => "31",
        "green" => "32",
        "yellow" => "33",
        "blue" => "34",
        "magenta" => "35",
        "cyan" => "36",
        "white" => "37",
        "gray" or "grey" => "90",
        _ => null,
    };
}
