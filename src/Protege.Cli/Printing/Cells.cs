using System.Globalization;
using Wcwidth;

namespace Protege.Cli.Printing;

/// <summary>Measures and breaks text in terminal columns, never inside what a person sees as one character.</summary>
internal static class Cells
{
    public const string Tab = "    ";

    public static int Width(ReadOnlySpan<char> text)
    {
        var columns = 0;
        while (!text.IsEmpty)
        {
            var (length, width) = First(text);
            columns += width;
            text = text[length..];
        }

        return columns;
    }

    /// <summary>The length of the longest start that fits.</summary>
    public static int Fit(ReadOnlySpan<char> text, int columns)
    {
        var at = 0;
        while (at < text.Length && First(text[at..]) is var (length, width) && (columns -= width) >= 0)
        {
            at += length;
        }

        return at;
    }

    /// <summary>At least one row. Only line ends, and a space at which a row was broken, are in no row.</summary>
    /// <param name="byWords">False fills each row and leaves out no space.</param>
    public static List<Range> Rows(string text, int columns, bool byWords = true)
    {
        List<Range> rows = [];
        foreach (var line in text.AsSpan().Split('\n'))
        {
            var (at, end) = (line.Start.Value, line.End.Value);
            while (true)
            {
                var rest = text.AsSpan(at..end);
                var fits = rest.IsEmpty ? 0 : Math.Max(Fit(rest, columns), First(rest).Length);
                if (fits == rest.Length)
                {
                    rows.Add(at..end);
                    break;
                }

                // A space that carries a combining mark is no gap.
                var gap = byWords ? rest[..(fits + 1)].LastIndexOf(' ') : -1;
                var breaksAtGap = gap > 0 && First(rest[gap..]).Length == 1 && rest[..gap].ContainsAnyExcept(' ');
                rows.Add(at..(at + (breaksAtGap ? gap : fits)));
                at += breaksAtGap ? gap + 1 : fits;
            }
        }

        return rows;
    }

    private static (int Length, int Width) First(ReadOnlySpan<char> text)
    {
        if (text is [< '\x7f'] or [< '\x7f', < '\x7f', ..])
        {
            return (1, text[0] == '\t' ? Tab.Length : 1);
        }

        var character = text[..StringInfo.GetNextTextElementLength(text)];
        var (width, isEmoji) = (0, false);
        foreach (var rune in character.EnumerateRunes())
        {
            // UTS #51: an emoji with a presentation selector, a skin tone or joined parts, or a flag, is
            // one wide picture.
            isEmoji |= rune.Value is 0xFE0F or (>= 0x1F1E6 and <= 0x1FAFF) && width > 0;
            width += rune.Value == '\t' ? Tab.Length : Math.Max(0, UnicodeCalculator.GetWidth(rune));
        }

        return (character.Length, isEmoji ? 2 : width);
    }
}
