using System.Text;

namespace Protege.Engine.Workspace.Reading;

/// <summary>
/// The <c>NAME=value</c> lines of a secrets file, with <c>export</c>, quotes and comments. Nothing expands.
/// </summary>
internal static class SecretsText
{
    public static bool IsName(string text) =>
        text.Length > 0 && !char.IsAsciiDigit(text[0]) && text.All(c => char.IsAsciiLetterOrDigit(c) || c == '_');

    public static Dictionary<string, string> Parse(string text, string file, List<Problem>? warnings)
    {
        var values = new Dictionary<string, string>();
        foreach (var entry in Entries(text, file, warnings))
        {
            values[entry.Name] = entry.Value;
        }

        return values;
    }

    /// <summary>The text with one name set, in place where it stands already.</summary>
    public static string Set(string text, string name, string value)
    {
        var plain = value.All(c => char.IsAsciiLetterOrDigit(c) || "-_./+=:@".Contains(c));
        var line = plain ? $"{name}={value}"
            : !value.AsSpan().ContainsAny("'\n\r") ? $"{name}='{value}'"
            : $"{name}=\"{value.Replace("\\", "\\\\").Replace("\"", "\\\"").Replace("\n", "\\n").Replace("\r", "\\r")}\"";
        return Entries(text, "", null).LastOrDefault(entry => entry.Name == name) is { } old
            ? text[..old.Start] + line + text[old.End..]
            : $"{text}{(text is [.., not '\n'] ? "\n" : "")}{line}\n";
    }

    private static IEnumerable<Entry> Entries(string text, string file, List<Problem>? warnings)
    {
        for (int start = 0, number = 1, end; start < text.Length; start = end + 1)
        {
            end = LineEnd(text, start);
            var line = text[start..end];
            var equals = line.IndexOf('=');
            if (line.TrimStart() is [] or ['#', ..])
            {
                number++;
                continue;
            }

            var words = line[..Math.Max(equals, 0)].Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);
            if (words is ([_] or ["export", _]) and [.., var name] && IsName(name)
                && Value(text, start + equals + 1, ref end) is { } value)
            {
                yield return new(name, value, start, end);
            }
            else
            {
                // The line is not shown: it may be a key.
                warnings?.Add(
                    new(file, $"line {number}", null, "this line is ignored. Write NAME=value, and close any quote."));
            }

            number += 1 + text.AsSpan(start, end - start).Count('\n');
        }
    }

    private static int LineEnd(string text, int from) => text.IndexOf('\n', from) is >= 0 and var at ? at : text.Length;

    private static string? Value(string text, int from, ref int end)
    {
        var rest = text[from..end].Replace('\t', ' ');
        var open = end - rest.TrimStart().Length;
        if (open == end || text[open] is not ('"' or '\'' or '“'))
        {
            var comment = rest.IndexOf(" #", StringComparison.Ordinal);
            return (comment < 0 ? rest : rest[..comment]).Trim();
        }

        var close = text[open] == '“' ? '”' : text[open];
        var value = new StringBuilder();
        for (var i = open + 1; i < text.Length; i++)
        {
            if (close == '"' && text.AsSpan(i) is ['\\', '"' or '\\' or 'n' or 'r' or '$', ..])
            {
                value.Append(text[++i] switch { 'n' => '\n', 'r' => '\r', var same => same });
            }
            else if (text[i] != close)
            {
                value.Append(text[i]);
            }
            else if (text.AsSpan(i + 1, LineEnd(text, i) - i - 1).Trim() is [] or ['#', ..] or ";")
            {
                end = LineEnd(text, i);
                return value.ToString();
            }
            else
            {
                break;
            }
        }

        return null;
    }

    private sealed record Entry(string Name, string Value, int Start, int End);
}
