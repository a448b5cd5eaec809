namespace Protege.Mail.Quotes;

internal enum LineRole
{
    Blank,
    Own,
    Quoted,

    /// <summary>An attribution or header block that a mail client wrote. It goes with its quote.</summary>
    Introduction,

    /// <summary>
    /// A line that introduces a quote but may hold the sender's own words, and so is never dropped alone.
    /// </summary>
    LeadIn,

    ForwardMarker,
}

/// <summary>One line of a message.</summary>
/// <param name="Start">Where the line begins in the text.</param>
/// <param name="Content">The line without its quote marks and outer white space.</param>
/// <param name="Depth">The number of quote marks.</param>
internal readonly record struct QuoteLine(int Start, ReadOnlyMemory<char> Content, int Depth)
{
    public ReadOnlySpan<char> Span => Content.Span;

    public static List<QuoteLine> Split(string text)
    {
        List<QuoteLine> lines = [];
        foreach (var range in text.AsSpan().Split('\n'))
        {
            var content = text.AsMemory(range).Trim();
            var depth = 0;

            // ">From " is how mailbox files escape a line of the sender's own.
            while (content.Span is ['>' or '＞', ..] && !(depth == 0 && content.Span.StartsWith(">From ")))
            {
                content = content[1..].TrimStart();
                depth++;
            }

            lines.Add(new(range.Start.Value, content.Trim('\uFEFF'), depth));
        }

        return lines;
    }
}
