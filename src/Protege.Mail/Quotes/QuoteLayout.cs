using System.Text.RegularExpressions;

namespace Protege.Mail.Quotes;

/// <summary>A message's lines, each with its role.</summary>
internal sealed partial class QuoteLayout
{
    public QuoteLayout(string text)
    {
        Lines = QuoteLine.Split(text);
        Roles = new LineRole[Lines.Count];

        // Below an introduction that no quote marks follow, nothing shows where the quote ends.
        var allQuoted = false;
        for (var at = 0; at < Lines.Count;)
        {
            var (role, count) = Classify(at, allQuoted);
            Roles.AsSpan(at, count).Fill(role);
            var opensUnmarkedQuote = role == LineRole.ForwardMarker
                || (role is LineRole.Introduction or LineRole.LeadIn && !MarksFollow(at + count));
            allQuoted |= Lines[at].Depth == 0 && opensUnmarkedQuote;
            at += count;
        }
    }

    public List<QuoteLine> Lines { get; }

    public LineRole[] Roles { get; }

    public bool IsSignatureStart(int at) => Lines[at].Depth == 0 && Signature().IsMatch(Lines[at].Span);

    private (LineRole Role, int Count) Classify(int at, bool allQuoted)
    {
        var line = Lines[at];
        if (line.Span.IsEmpty)
        {
            return (LineRole.Blank, 1);
        }

        if (Forwards.IsMarker(line.Span))
        {
            return (LineRole.ForwardMarker, 1);
        }

        if (Math.Max(HeaderBlocks.Length(Lines, at), Attributions.Length(Lines, at)) is > 0 and var count)
        {
            return (LineRole.Introduction, count);
        }

        return line.Depth > 0 || allQuoted ? (LineRole.Quoted, 1)
            : Attributions.IsLeadIn(line.Span, MarksFollow(at + 1)) || HeaderBlocks.LooksLikeOne(Lines, at)
                ? (LineRole.LeadIn, 1)
            : (LineRole.Own, 1);
    }

    private bool MarksFollow(int at)
    {
        while (at < Lines.Count && Lines[at] is { Depth: 0, Span.IsEmpty: true })
        {
            at++;
        }

        return at < Lines.Count && Lines[at].Depth > 0;
    }

    [GeneratedRegex(
        @"^(--$|(sent\s(from|via|with)\s|get\soutlook\sfor\s|envoyé\s(de\smon|depuis)\s"
        + @"|enviado\s(desde\smi|do\smeu)\s|inviato\sda\s|verzonden\s(vanaf|met)\s|von\smeinem\s).{1,80}$)",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant | RegexOptions.ExplicitCapture)]
    private static partial Regex Signature();
}
