using System.Text;

namespace Protege.Mail.Quotes;

/// <summary>What a thread already holds, in a form in which a quote of it can be found.</summary>
internal sealed class KnownText
{
    private const char Boundary = '\0';
    private const int AnchorChars = 32;

    /// <summary>A shorter match could be chance, unless it is of whole lines or is marked as a quote.</summary>
    private const int ConvincingChars = 20;

    /// <summary>
    /// Searching may read the input this many times over. After that all is unknown, which loses nothing.
    /// </summary>
    private const int Passes = 200;

    private readonly string _known;
    private readonly HashSet<int> _lineStarts = [];
    private readonly HashSet<string> _links = [];
    private long _work;

    public KnownText(IReadOnlyList<string> texts, int quoteLength)
    {
        var skeleton = new StringBuilder();
        List<string> found = [];
        foreach (var text in texts)
        {
            foreach (var line in QuoteLine.Split(text))
            {
                _lineStarts.Add(skeleton.Length);
                Skeleton.Append(line.Span, skeleton, found);
            }

            _lineStarts.Add(skeleton.Length);
            skeleton.Append(Boundary);
        }

        _known = skeleton.ToString();
        _links.UnionWith(found.Select(link => link.TrimStart('<')));
        _work = (long)Passes * (_known.Length + quoteLength);
    }

    /// <summary>
    /// Whether the lines, which quote one message, hold nothing new. Without quote marks an answer typed into the quote
    /// looks like the rest, and may repeat its words; so there the lines must follow one known text in its order.
    /// </summary>
    public bool Holds(ReadOnlySpan<QuoteLine> lines)
    {
        var skeleton = new StringBuilder();
        var ends = new int[lines.Length];
        List<string> found = [];
        for (var at = 0; at < lines.Length; at++)
        {
            var start = skeleton.Length;
            found.Clear();
            Skeleton.Append(lines[at].Span, skeleton, found);
            ends[at] = skeleton.Length;
            var isBare = skeleton.Length == start;
            if (found.Exists(link => (isBare || link[0] != '<') && !_links.Contains(link.TrimStart('<'))))
            {
                return false;
            }
        }

        var quote = skeleton.ToString();
        var (done, cursor) = (0, -1);
        for (var at = 0; at < lines.Length; done = ends[at++])
        {
            var line = quote.AsSpan(done, ends[at] - done);
            if (line.IsEmpty)
            {
                continue;
            }

            cursor = cursor >= 0 && _known.AsSpan(cursor).StartsWith(line)
                ? cursor
                : Find(quote.AsSpan(done), line.Length, lines[at].Depth > 0, cursor);
            if (cursor < 0)
            {
                return false;
            }

            cursor += line.Length;
        }

        return true;
    }

    /// <summary>Where the longest match of <paramref name="rest"/> begins, if it covers the first line.</summary>
    private int Find(ReadOnlySpan<char> rest, int lineLength, bool isMarked, int cursor)
    {
        var isBound = !isMarked && cursor >= 0;
        var (from, end) = isBound ? (cursor, _known.IndexOf(Boundary, cursor)) : (0, _known.Length);
        var anchor = rest[..Math.Min(lineLength, AnchorChars)];
        var (best, bestLength) = (-1, lineLength - 1);
        _work -= end - from;
        while (_work > 0 && bestLength < rest.Length
            && _known.AsSpan(from, end - from).IndexOf(anchor) is >= 0 and var offset)
        {
            var start = from + offset;
            var length = _known.AsSpan(start).CommonPrefixLength(rest);
            _work -= length + AnchorChars;
            if (length > bestLength && (isMarked || length >= ConvincingChars || IsWholeLines(start, length)))
            {
                (best, bestLength) = (start, length);
            }

            from = start + 1;
        }

        return best;
    }

    private bool IsWholeLines(int start, int length) =>
        _lineStarts.Contains(start) && _lineStarts.Contains(start + length);
}
