using Protege.Cli.Printing;
using Protege.Engine.Logging;

namespace Protege.Cli.Chat.Layout;

/// <summary>Text in one style. All that reaches the screen is made safe here, whoever wrote it.</summary>
internal sealed class Part(string text, params IReadOnlyList<string> tags)
{
    public string Text { get; } = TerminalText.SafeLine(text.Replace("\t", Cells.Tab, StringComparison.Ordinal));

    public IReadOnlyList<string> Tags => tags;
}

/// <summary>One row of the screen.</summary>
internal sealed record Line(params IReadOnlyList<Part> Parts)
{
    public static Line Blank { get; } = new();

    /// <summary>Names what the row belongs to, so that a scrolled view can keep its place.</summary>
    public string Owner { get; init; } = "";

    public int Width => Parts.Sum(part => Cells.Width(part.Text));

    /// <summary>Wraps text of any kind behind a lead, under which later rows are indented.</summary>
    public static IEnumerable<Line> Wrap(
        Part lead, string text, IReadOnlyList<string> tags, int width, bool byWords = true)
    {
        var (safe, indent) = (TerminalText.Safe(text), Cells.Width(lead.Text));
        Part under = new(new string(' ', indent));
        return Cells.Rows(safe, width - indent, byWords)
            .Select((row, index) => new Line(index == 0 ? lead : under, new(safe[row], tags)));
    }

    /// <summary>
    /// This at the left and another at the right, which is left out when it would take over half the row.
    /// </summary>
    public Line Beside(Line right, int width)
    {
        if (right.Width > width / 2)
        {
            return Cut(width);
        }

        var left = Cut(width - right.Width - 1);
        return new(
            [.. left.Parts, new(new string(' ', Math.Max(0, width - left.Width - right.Width))), .. right.Parts]);
    }

    /// <summary>Ends in an ellipsis when it is too wide.</summary>
    public Line Cut(int width)
    {
        if (Width <= width)
        {
            return this;
        }

        List<Part> kept = [];
        var room = width - 1;
        foreach (var part in width > 0 ? Parts : [])
        {
            var fits = Cells.Fit(part.Text, room);
            if (fits < part.Text.Length)
            {
                kept.Add(new($"{part.Text[..fits]}…", part.Tags));
                break;
            }

            kept.Add(part);
            room -= Cells.Width(part.Text);
        }

        return this with { Parts = kept };
    }

    public override string ToString() => string.Concat(Parts.Select(part => part.Text)).TrimEnd();
}

/// <summary>A whole screen.</summary>
/// <param name="Cursor">Null while nothing is being written.</param>
internal sealed record Frame(IReadOnlyList<Line> Lines, (int Row, int Column)? Cursor);
