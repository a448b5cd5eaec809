namespace Protege.Engine.Harness.Approvals;

/// <summary>One labelled value of a request. Anyone may have chosen the value, so each form sets it apart.</summary>
internal sealed class Field(string label, string value, FieldStyle style = FieldStyle.Fact)
{
    private const int LongestInline = 72;
    private const int LeastRoom = 8;

    public string Label => label;

    /// <summary>With nothing invisible in it.</summary>
    public string Value { get; } = VisibleText.Of(value);

    public FieldStyle Style => style;

    /// <summary>
    /// The value beside its label where both fit a row, and otherwise below it, behind a bar. A line that is too wide
    /// goes on behind <c>|+</c>, so that no part of it begins a row. It is broken only at a space.
    /// </summary>
    /// <param name="fit">How much of a text fits so many columns. If given, long words are broken too.</param>
    public IEnumerable<string> Rows(int width, Func<string, int, int>? fit = null)
    {
        var inline = $"{Label}: {(Value.Length == 0 ? "(empty)" : Value)}";
        var fits = inline.Length <= Math.Min(width, LongestInline)
            && (fit is null || fit(inline, width) == inline.Length);
        if (Value.Length == 0 || (Style == FieldStyle.Fact && fits && !Value.AsSpan().ContainsAny('\n', '\t')))
        {
            return [inline];
        }

        var room = Math.Max(LeastRoom, width - 2);
        return Value.Split('\n')
            .SelectMany(line => Pieces(line, room, fit).Select((piece, index) => (index == 0 ? "| " : "|+") + piece))
            .Prepend($"{Label}:");
    }

    private static IEnumerable<string> Pieces(string line, int room, Func<string, int, int>? fit)
    {
        var at = 0;
        do
        {
            var length = PieceLength(line, at, room, fit);
            yield return line.Substring(at, length);
            at += length;
        }
        while (at < line.Length);
    }

    private static int PieceLength(string line, int at, int room, Func<string, int, int>? fit)
    {
        var rest = line.AsSpan(at);
        var most = fit is null ? room : fit(rest[..Math.Min(rest.Length, room * 8)].ToString(), room);

        // A tab moves on by up to eight columns.
        most = Math.Max(1, most - (7 * rest[..Math.Min(most, rest.Length)].Count('\t')));
        if (rest.Length <= most)
        {
            return rest.Length;
        }

        if (rest[..(most + 1)].LastIndexOfAny(' ', '\t') is > 0 and var space)
        {
            return space;
        }

        if (fit is not null)
        {
            return char.IsLowSurrogate(rest[most]) ? most + 1 : most;
        }

        return rest[most..].IndexOfAny(' ', '\t') is >= 0 and var end ? most + end : rest.Length;
    }
}

internal enum FieldStyle
{
    /// <summary>Usually a few words, such as an address or a path.</summary>
    Fact,

    /// <summary>A command, a file or a URL, where each character and line break counts.</summary>
    Code,

    /// <summary>Sentences, such as a mail's body.</summary>
    Prose,
}
