using System.Text;

namespace Protege.Mail.Reading.Html;

/// <summary>Lays words out in lines. Breaks and separators are held back until text follows them.</summary>
internal sealed class TextLayout
{
    private const int MaxQuoteMarks = 20;

    private readonly StringBuilder text = new();
    private int breaks;
    private int lastDepth;
    private string gap = "";
    private string marker = "";

    public int Length => text.Length;

    public int QuoteDepth { get; set; }

    /// <summary>Ends the line, and with a count of 2 leaves a blank one.</summary>
    public void EndBlock(int count) => breaks = Math.Max(breaks, count);

    public void BreakLine() => breaks = Math.Min(breaks + 1, 2);

    public void BeginCell() => gap = " | ";

    public void BeginItem(string itemMarker)
    {
        EndBlock(1);
        marker = itemMarker;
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
                gap = gap.Length == 0 ? " " : gap;
            }
            else if (character is not ('\u200B' or '\uFEFF' or '\u00AD' or '\u034F')
                && (character != '\u200C' || (gap.Length == 0 && breaks == 0 && text.Length > 0)))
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
            text.Append(gap);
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

        gap = "";
    }
}
