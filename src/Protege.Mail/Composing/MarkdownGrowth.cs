using Markdig;
using Markdig.Helpers;
using Markdig.Parsers;
using Markdig.Syntax;
using Markdig.Syntax.Inlines;

namespace Protege.Mail.Composing;

/// <summary>
/// Keeps what is made of one Markdown text in proportion to it. Three things multiply while it is being parsed: each
/// row of a table is padded to the widest, each link by reference gets a copy of its definition, and after an emphasis
/// mark or a bracket in a table, Markdig moves the whole rest of the table once for each cell.
/// </summary>
internal sealed class MarkdownGrowth(int sourceLength) : MarkdownParserContext
{
    // Less than a second's work, and enough for 500 rows of five short cells under a bold heading.
    private const long MostMovedCharacters = 50_000_000;

    // A table that is written out in full has a bar for each cell, so only padding can pass this.
    private readonly long _mostCells = sourceLength + 2000L;
    private readonly long _mostCharacters = (16L * sourceLength) + 32_000;

    private Paragraph _current = new(null);
    private long _earlierCells;
    private long _earlierMoves;
    private long _linkCharacters;
    private int? _longestDefinition;

    /// <exception cref="InvalidDataException">The HTML is out of proportion to the source.</exception>
    public string Checked(string html) => html.Length <= _mostCharacters
        ? html
        : throw new InvalidDataException("The HTML is far longer than its Markdown.");

    private void CountCellEnd(InlineProcessor processor, StringSlice rest)
    {
        if (processor.Block != _current.Block)
        {
            _earlierCells += _current.Cells;
            _earlierMoves += _current.Moves;
            _current = new(processor.Block);
        }

        var isAfterMark = processor.Root?.LastChild is ContainerInline { IsClosed: false };
        _current.Add(isBar: rest.CurrentChar == '|', moved: isAfterMark ? rest.Length : 0);
        if (_earlierCells + _current.Cells > _mostCells)
        {
            throw new InvalidDataException("The tables are mostly padding.");
        }

        if (_earlierMoves + _current.Moves > MostMovedCharacters)
        {
            throw new InvalidDataException("The tables would take too long to parse.");
        }
    }

    // Which definition a bracket means, if any, is not known yet, so each counts as the longest.
    private void CountBracket(MarkdownDocument document)
    {
        _longestDefinition ??= document.Descendants<LinkReferenceDefinition>()
            .Select(link => (link.Url?.Length ?? 0) + (link.Title?.Length ?? 0)).DefaultIfEmpty().Max();
        _linkCharacters += _longestDefinition.Value;
        if (_linkCharacters > _mostCharacters)
        {
            throw new InvalidDataException("The links repeat their definitions too often.");
        }
    }

    /// <summary>
    /// Stands first among the parsers, and matches nothing. It counts there and not in the text, because a table does
    /// not see a bar or a line end that is in a code span or behind a backslash.
    /// </summary>
    internal sealed class Watcher : InlineParser
    {
        public Watcher() => OpeningCharacters = ['|', '\n', '\r', ']'];

        public override bool Match(InlineProcessor processor, ref StringSlice slice)
        {
            var growth = (MarkdownGrowth)processor.Context!;
            if (slice.CurrentChar == ']')
            {
                growth.CountBracket(processor.Document);
            }
            else
            {
                growth.CountCellEnd(processor, slice);
            }

            return false;
        }
    }

    /// <summary>What a paragraph would cost as a table. One without a bar is none, and costs nothing.</summary>
    private sealed class Paragraph(LeafBlock? block)
    {
        private long _rows;
        private long _widestRow;
        private long _barsInRow;
        private long _moved;

        public LeafBlock? Block => block;

        public long Cells => _rows * _widestRow;

        public long Moves => _rows > 0 ? _moved : 0;

        /// <param name="isBar">False for the end of a line.</param>
        public void Add(bool isBar, int moved)
        {
            _barsInRow = isBar ? _barsInRow + 1 : 0;
            _rows += _barsInRow == 1 ? 1 : 0;
            _widestRow = Math.Max(_widestRow, _barsInRow);
            _moved += moved;
        }
    }
}
