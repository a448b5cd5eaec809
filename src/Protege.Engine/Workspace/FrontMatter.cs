using System.Text;

namespace Protege.Engine.Workspace;

/// <summary>
/// The <c>key: value</c> lines between two <c>---</c> lines at the top of a Markdown file. It is read as people write
/// it, which is often not YAML: <c>schedule: * * * * *</c> and <c>name: Re: this</c> would both be errors there.
/// </summary>
/// <param name="Fields">Keys ignore case. Empty when the text has no front matter.</param>
internal sealed record FrontMatter(IReadOnlyDictionary<string, string> Fields, string Body)
{
    public static FrontMatter Parse(string text)
    {
        text = text.ReplaceLineEndings("\n").TrimStart('\uFEFF').Trim();
        var fields = new Dictionary<string, string>(StringComparer.OrdinalIgnoreCase);
        var lines = text.Split('\n');
        var end = IsFence(lines[0]) ? Array.FindIndex(lines, 1, line => IsFence(line) || line.TrimEnd() == "...") : -1;
        for (var i = 1; i < end; i++)
        {
            var colon = lines[i].IndexOf(':');
            if (colon <= 0 || lines[i].TrimStart().StartsWith('#'))
            {
                continue;
            }

            var first = i;
            while (i + 1 < end && Continues(lines[i + 1], lines[first]))
            {
                i++;
            }

            fields[Scalar(lines[first][..colon].Trim())] = Value(
                lines[first][(colon + 1)..].Trim(), lines[(first + 1)..(i + 1)]);
        }

        return new(fields, string.Join('\n', lines[(end + 1)..]).Trim());
    }

    /// <summary>A yes or no in any usual spelling; null when the key is absent or says something else.</summary>
    public bool? Flag(string key) => Fields.GetValueOrDefault(key)?.ToLowerInvariant() switch
    {
        "true" or "yes" or "on" or "1" => true,
        "false" or "no" or "off" or "0" => false,
        _ => null,
    };

    private static bool IsFence(string line) => line.TrimEnd() is { Length: >= 3 } fence && fence.All(c => c == '-');

    // YAML lets the items of a list stand at their key's own depth.
    private static bool Continues(string line, string keyLine) =>
        string.IsNullOrWhiteSpace(line) || Indent(line) > Indent(keyLine)
            || line.TrimStart().StartsWith("- ", StringComparison.Ordinal);

    private static int Indent(string line) => line.Length - line.AsSpan().TrimStart().Length;

    private static string Value(string first, string[] more)
    {
        var rest = more.Select(line => line.Trim());
        return WithoutComment(first) switch
        {
            "|" or "|-" or "|+" => string.Join('\n', rest).Trim(),
            ">" or ">-" or ">+" => string.Join(' ', rest.Where(line => line.Length > 0)),
            _ when first is [] or ['#', ..] && rest.Any(line => line is ['-', ' ', ..]) =>
                string.Join('\n', rest.Where(line => line is [not '#', ..]).Select(WithoutComment)),
            _ => Scalar(string.Join(' ', rest.Prepend(first).Where(line => line is [not '#', ..]))),
        };
    }

    private static string Scalar(string text)
    {
        var close = text switch
        {
            ['"' or '\'', ..] => text[0],
            ['“', ..] => '”',
            ['‘', ..] => '’',
            _ => '\0',
        };
        var value = new StringBuilder();
        for (var i = 1; close != '\0' && i < text.Length; i++)
        {
            var pair = text.AsSpan(i, Math.Min(2, text.Length - i));
            if (close == '"' ? pair is "\\\"" or "\\\\" : close == '\'' && pair is "''")
            {
                i++;
            }
            else if (text[i] == close && text.AsSpan(i + 1).TrimStart() is [] or ['#', ..])
            {
                return value.ToString();
            }

            value.Append(text[i]);
        }

        return WithoutComment(text);
    }

    // A # inside a word stays, as in the cron field 5#2.
    private static string WithoutComment(string text)
    {
        for (var i = 1; i < text.Length; i++)
        {
            if (text[i] == '#' && char.IsWhiteSpace(text[i - 1]))
            {
                return text[..i].TrimEnd();
            }
        }

        return text;
    }
}
