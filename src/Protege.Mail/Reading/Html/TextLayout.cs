using System.Text;

namespace Protege.Mail.Reading.Html;

/// <summary>Lays words out in lines. Breaks and separators are held back until text follows them.</summary>
internal sealed class TextLayout
{
    private const int MaxQuoteMarks = 20;

    private readonly StringBuilder text = new();
    private int breaks;
    private int cells;
    private int lastDepth;
    private bool hasGap;
    private string marker = "";

    public int Length => text.Length;

    public int QuoteDepth { get; set; }

    /// <summary>Ends the line, and with a count of 2 leaves a blank one.</summary>
    public void EndBlock(int count) => breaks = cells > 0 ? breaks : Math.Max(breaks, count);

    public void BreakLine() => EndBlock(Math.Min(breaks + 1, 2));

    /// <summary>Begins a cell after the first, on its row's line even where cells hold paragraphs.</summary>
    public void BeginCell(bool rowHasText)
    {
        breaks = rowHasText ? 0 : breaks;
        cells++;
    }

    public void EndRow() => cells = 0;

    public void BeginItem(string itemMarker)
    {
        EndBlock(1);
        marker = cells > 0 ? "" : itemMarker;
    }

    public string Since(int start) => text.ToString(start, text.Length - start);

    public void Write(ReadOnlySpan<char> words, bool keepSpacing = false)
    {
        foreach (var character in words)
        {
            if (keepSpacing && character == '\n')
            {
                BreakLine();
            }
            else if (char.IsWhiteSpace(character) && !(keepSpacing && character != '\r'))
            {
                hasGap = true;
            }
            else if (character is not ('\u200B' or '\uFEFF' or '\u00AD' or '\u034F')
                && (character != '\u200C' || (!hasGap && breaks == 0 && text.Length > 0)))
            {
                // Those left out are invisible padding; the non-joiner is spelling only inside a word.
                Settle();
                text.Append(character == '\u00A0' ? ' ' : character);
            }
        }
    }

    public override string ToString() => text.ToString();

    private void Settle()
    {
        if (breaks == 0 && text.Length > 0)
        {
            text.Append(hasGap || cells > 0 ? " " : "");
        }
        else
        {
            var depth = Math.Min(QuoteDepth, MaxQuoteMarks);
            if (text.Length > 0 && breaks > 1)
            {
                text.Append('\n').Append('>', Math.Min(depth, lastDepth));
            }

            text.Append(text.Length > 0 ? "\n" : "").Append('>', depth).Append(depth > 0 ? " " : "").Append(marker);
            (lastDepth, marker, breaks) = (depth, "", 0);
        }

        for (; cells > 0; cells--)
        {
            text.Append("| ");
        }

        hasGap = false;
    }
}
