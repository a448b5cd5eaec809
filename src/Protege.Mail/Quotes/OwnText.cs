namespace Protege.Mail.Quotes;

/// <summary>Finds what is surely the sender's own in a reply. In doubt, nothing is.</summary>
internal static class OwnText
{
    /// <summary>
    /// The first line that the sender wrote, and what they wrote after it up to a quote or their signature.
    /// Both are empty where no line is surely the sender's own.
    /// </summary>
    public static (string Line, string Remainder) FirstLine(string text)
    {
        var layout = new QuoteLayout(text);
        var lines = layout.Lines;
        for (var at = 0; at < lines.Count; at++)
        {
            if (layout.Roles[at] != LineRole.Own || MayBeWrappedQuote(lines, at))
            {
                continue;
            }

            if (EndsOwnText(layout, at))
            {
                break;
            }

            var end = at + 1;
            while (end < lines.Count
                && layout.Roles[end] is LineRole.Own or LineRole.Blank
                && !EndsOwnText(layout, end))
            {
                end++;
            }

            var stop = end < lines.Count ? lines[end].Start : text.Length;
            var remainder = end == at + 1 ? "" : text[lines[at + 1].Start..stop];
            return (lines[at].Span.ToString(), remainder.ReplaceLineEndings("\n").Trim());
        }

        return ("", "");
    }

    /// <summary>Every line that is neither quoted nor forwarded, nor introduces what is.</summary>
    public static List<string> Lines(string text)
    {
        var layout = new QuoteLayout(text);
        return
        [
            .. Enumerable.Range(0, layout.Lines.Count)
                .Where(at => layout.Roles[at] == LineRole.Own && !MayBeWrappedQuote(layout.Lines, at))
                .Select(at => layout.Lines[at].Span.ToString()),
        ];
    }

    /// <summary>The same lines as one text, with an empty line wherever anything stood between two of them.</summary>
    public static string Paragraphs(string text)
    {
        var layout = new QuoteLayout(text);
        var lines = layout.Lines.Select((line, at) =>
            layout.Roles[at] == LineRole.Own && !MayBeWrappedQuote(layout.Lines, at) ? line.Span.ToString() : "");
        var paragraphs = string.Join('\n', lines)
            .Split("\n\n", StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);
        return string.Join("\n\n", paragraphs);
    }

    private static bool EndsOwnText(QuoteLayout layout, int at) => layout.IsSignatureStart(at)
        || layout.Lines[at] is { Depth: > 0 } or { Span: ['|', ..] or ['-', '-', .., '-', '-'] }
        || HeaderBlocks.IsRule(layout.Lines[at].Span) || HeaderBlocks.IsField(layout.Lines[at].Span);

    // Some clients wrap a quoted line and give the overflow no mark.
    private static bool MayBeWrappedQuote(List<QuoteLine> lines, int at) =>
        at > 0 && lines[at - 1] is { Depth: > 0, Span.Length: > 0 } previous
        && (previous.Span.Length >= 60 || (at + 1 < lines.Count && lines[at + 1].Depth > 0));
}
