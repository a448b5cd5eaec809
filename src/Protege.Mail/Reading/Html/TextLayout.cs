using System.Text;

namespace Protege.Mail.Reading.Html;

/// <summary>Lays words out in lines. Breaks and separators are held back until text follows them.</summary>
internal sealed class TextLayout
{
    private const int MaxQuoteMarks = 20;

    private readonly StringBuilder _text = new();
    private int _breaks;
    private int _cells;
    private int _lastDepth;
    private bool _hasGap;
    private string _marker = "";

    public int Length => _text.Length;

    public int QuoteDepth { get; set; }

    /// <summary>Ends the line, and with a count of 2 leaves a blank one.</summary>
    public void EndBlock(int count) => _breaks = _cells > 0 ? _breaks : Math.Max(_breaks, count);

    public void BreakLine() => EndBlock(Math.Min(_breaks + 1, 2));

    /// <summary>Begins a cell after the first, on its row's line even where cells hold paragraphs.</summary>
    public void BeginCell(bool rowHasText)
    {
        _breaks = rowHasText ? 0 : _breaks;
        _cells++;
    }

    public void EndRow() => _cells = 0;

    public void BeginItem(string itemMarker)
    {
        EndBlock(1);
        _marker = _cells > 0 ? "" : itemMarker;
    }

    public string Since(int start) => _text.ToString(start, _text.Length - start);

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
                _hasGap = true;
            }
            else if (character is not ('\u200B' or '\uFEFF' or '\u00AD' or '\u034F')
                && (character != '\u200C' || (!_hasGap && _breaks == 0 && _text.Length > 0)))
            {
                // Those left out are invisible padding; the non-joiner is spelling only inside a word.
                Settle();
                _text.Append(character == '\u00A0' ? ' ' : character);
            }
        }
    }

    public override string ToString() => _text.ToString();

    private void Settle()
    {
        if (_breaks == 0 && _text.Length > 0)
        {
            _text.Append(_hasGap || _cells > 0 ? " " : "");
        }
        else
        {
            var depth = Math.Min(QuoteDepth, MaxQuoteMarks);
            if (_text.Length > 0 && _breaks > 1)
            {
                _text.Append('\n').Append('>', Math.Min(depth, _lastDepth));
            }

            _text.Append(_text.Length > 0 ? "\n" : "").Append('>', depth).Append(depth > 0 ? " " : "").Append(_marker);
            (_lastDepth, _marker, _breaks) = (depth, "", 0);
        }

        for (; _cells > 0; _cells--)
        {
            _text.Append("| ");
        }

        _hasGap = false;
    }
}
