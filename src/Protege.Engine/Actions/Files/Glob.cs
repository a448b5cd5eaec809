using System.Text;
using System.Text.RegularExpressions;
using Protege.Toolkit;

namespace Protege.Engine.Actions.Files;

/// <summary>
/// A pattern with <c>*</c>, <c>**</c>, <c>?</c>, <c>[a-z]</c> and <c>{a,b}</c>, as ripgrep reads them.
/// </summary>
internal sealed class Glob
{
    private const int MaxChars = 1000;

    private readonly Regex _rest;
    private readonly string[] _segments;

    public Glob(string pattern)
    {
        if (pattern.Length > MaxChars)
        {
            throw new ToolException("invalid_pattern", $"The pattern is longer than {MaxChars} characters.");
        }

        pattern = pattern.Replace(Path.DirectorySeparatorChar, '/');
        var wildcard = pattern.AsSpan().IndexOfAny("*?[{\\");
        Folder = pattern[..(pattern.AsSpan(0, wildcard < 0 ? pattern.Length : wildcard).LastIndexOf('/') + 1)];
        var rest = !pattern.Contains('/') ? "**/" + pattern : pattern == Folder ? "**" : pattern[Folder.Length..];
        _segments = rest.Split('/', '{', ',', '}');
        MaxDepth = rest.Contains("**", StringComparison.Ordinal) ? int.MaxValue : rest.AsSpan().Count('/') + 1;
        try
        {
            _rest = new Regex($@"\A{Translate(rest)}\z", RegexOptions.Singleline, TimeSpan.FromSeconds(1));
        }
        catch (RegexParseException)
        {
            throw new ToolException(
                "invalid_pattern", $"\"{pattern}\" has an unclosed {{ or a range in reverse order.");
        }
    }

    /// <summary>The leading folders, which hold no wildcard. Empty when there are none.</summary>
    public string Folder { get; }

    /// <summary>How many levels below <see cref="Folder"/> a match can be.</summary>
    public int MaxDepth { get; }

    /// <param name="path">Relative to <see cref="Folder"/>, with forward slashes.</param>
    public bool Matches(string path) => _rest.IsMatch(path);

    /// <summary>True when the pattern asks for a name that a walk would pass over.</summary>
    public bool Mentions(string name) =>
        Array.Exists(_segments, segment => segment == name || (name[0] == '.' && segment.StartsWith('.')));

    private static string Translate(string glob)
    {
        var regex = new StringBuilder();
        var braces = 0;
        for (var i = 0; i < glob.Length;)
        {
            var startsName = i == 0 || glob[i - 1] is '/' or '{' or ',';
            var (piece, length) = glob.AsSpan(i) switch
            {
                ['*', '*', '/', ..] when startsName => ("(?:.*/)?", 3),
                ['*', '*', ..] => (".*", 2),
                ['*', ..] => ("[^/]*", 1),
                ['?', ..] => (@"(?:[\uD800-\uDBFF].|[^/])", 1),
                ['[', _, .. var tail] when tail.IndexOf(']') is >= 0 and var end =>
                    (Set(glob.Substring(i + 1, end + 1)), end + 3),
                ['{', ..] => ("(?:", 1),
                [',', ..] when braces > 0 => ("|", 1),
                ['}', ..] when braces > 0 => (")", 1),
                ['\\', var escaped, ..] => (Regex.Escape(escaped.ToString()), 2),
                _ => (Regex.Escape(glob[i].ToString()), 1),
            };
            braces += piece switch { "(?:" => 1, ")" => -1, _ => 0 };
            regex.Append(piece);
            i += length;
        }

        return regex.ToString();
    }

    private static string Set(string members)
    {
        var isNegated = members is ['!' or '^', _, ..];
        var escaped = members[(isNegated ? 1 : 0)..].Select(member => member == '-' ? "-" : $@"\u{(int)member:X4}");
        return $"(?!/)[{(isNegated ? "^" : "")}{string.Concat(escaped)}]";
    }
}
