using System.Runtime.InteropServices;

namespace Protege.Mail.Quotes;

/// <summary>Separates what a sender wrote from what they quoted. In doubt, text is kept.</summary>
internal static class QuoteTrimmer
{
    /// <summary>False where <see cref="Trim"/> would change and report nothing, whatever the thread holds.</summary>
    public static bool HasQuote(string text) =>
        Array.Exists(new QuoteLayout(text).Roles, role => role is not (LineRole.Own or LineRole.Blank));

    /// <summary>Drops the quoted history that trails the text, as far as the thread already holds it.</summary>
    /// <param name="knownTexts">The thread's earlier bodies, as plain text or Markdown.</param>
    /// <returns>The text, and whether it still has quoted or forwarded text that the thread does not hold.</returns>
    public static (string Text, bool KeptUnknownQuote) Trim(string text, IReadOnlyList<string> knownTexts)
    {
        var layout = new QuoteLayout(text);
        var (lines, roles) = (layout.Lines, layout.Roles);
        var unknown = LastUnknownLine(layout, new KnownText(knownTexts, text.Length));
        var end = EndOfHistory(layout);
        var cut = end;
        while (cut - 1 > unknown && roles[cut - 1] is LineRole.Blank or LineRole.Quoted or LineRole.Introduction)
        {
            cut--;
        }

        var endsInQuote = Array.FindLast(roles[cut..end], role => role != LineRole.Blank) == LineRole.Quoted;
        var isAllQuote = Array.TrueForAll(roles[..cut], role => role == LineRole.Blank);
        if (!endsInQuote || isAllQuote || roles.AsSpan(..cut).Contains(LineRole.ForwardMarker))
        {
            return (text, unknown >= 0);
        }

        var kept = text.AsSpan(0, lines[cut].Start).TrimEnd();
        var signature = end < lines.Count ? $"\n\n{text.AsSpan(lines[end].Start).TrimEnd()}" : "";
        return ($"{kept}{signature}", unknown >= 0);
    }

    /// <summary>The last line of the last quote that holds something new, or -1.</summary>
    private static int LastUnknownLine(QuoteLayout layout, KnownText known)
    {
        for (var end = layout.Lines.Count; end > 0; end--)
        {
            if (layout.Roles[end - 1] != LineRole.Quoted)
            {
                continue;
            }

            var start = end - 1;
            while (start > 0 && layout.Roles[start - 1] is LineRole.Quoted or LineRole.Blank)
            {
                start--;
            }

            if (!known.Holds(CollectionsMarshal.AsSpan(layout.Lines)[start..end]))
            {
                return end - 1;
            }

            end = start + 1;
        }

        return -1;
    }

    // Gmail and Thunderbird put the signature below the quote. The quote still trails, and the signature is kept.
    private static int EndOfHistory(QuoteLayout layout)
    {
        var after = Array.LastIndexOf(layout.Roles, LineRole.Quoted) + 1;
        var next = Array.FindIndex(layout.Roles, after, role => role != LineRole.Blank);
        return next >= 0 && layout.IsSignatureStart(next) ? next : layout.Lines.Count;
    }
}
