using System.Text.RegularExpressions;
using Protege.Mail.Quotes;
using Protege.Mail.Reading.Html;

namespace Protege.Mail.Reading;

/// <summary>Finds the http and https URLs that a sender wrote, as against those that they passed on.</summary>
internal static partial class OwnLinks
{
    public const int Most = 100;
    private const int Longest = 2048;
    private const int MostLinkedLines = 200;

    /// <summary>Those in the body's own words, and the targets of those words' links.</summary>
    public static IEnumerable<string> InBody(InboundMail mail)
    {
        if (!Url().IsMatch(mail.Text) && !Url().IsMatch(mail.Html ?? ""))
        {
            return [];
        }

        var lines = OwnText.Lines(mail.Text[..OwnLength(mail)]);
        return lines.Concat(LinkedLines(mail.Html, lines)).SelectMany(In);
    }

    /// <summary>How much of the text comes before anything forwarded.</summary>
    public static int OwnLength(InboundMail mail)
    {
        // The subject calls it a forward, and nothing shows where the forwarded text begins.
        var isInDoubt = mail is { HasForeignText: true, ForeignTextStart: null } && !QuoteTrimmer.HasQuote(mail.Text);
        return isInDoubt ? 0 : mail.ForeignTextStart ?? mail.Text.Length;
    }

    /// <summary>Those in the lines that are not quoted or forwarded.</summary>
    public static IEnumerable<string> InOwnLines(string text) =>
        Url().IsMatch(text) ? OwnText.Lines(text).SelectMany(In) : [];

    /// <summary>All in the text, each whole and without the punctuation around it.</summary>
    public static IEnumerable<string> In(string text) => Url().Matches(text)
        .Where(match => match.Length <= Longest)
        .Select(match => WithoutPunctuation(match.Value))
        .Where(url => Uri.TryCreate(url, UriKind.Absolute, out _));

    // The two forms may mark quotes differently, so a line of the HTML counts only if the text has it as its own too.
    private static IEnumerable<string> LinkedLines(string? html, List<string> ownLines)
    {
        if (html is null)
        {
            return [];
        }

        var ownLetters = Letters(string.Join('\n', ownLines));
        return OwnText.Lines(HtmlText.Render(html, ReadingLimits.TextChars))
            .Where(line => Url().IsMatch(line))
            .Take(MostLinkedLines)
            .Where(line => Letters(line) is { Length: > 0 } letters
                && ownLetters.Contains(letters, StringComparison.Ordinal));
    }

    private static string Letters(string text) => string.Concat(Url().Replace(text, "").Where(char.IsLetterOrDigit));

    // A bracket that the URL did not open belongs to the sentence, or to a Markdown link.
    private static string WithoutPunctuation(string url)
    {
        var (end, open) = (0, 0);
        for (; end < url.Length; end++)
        {
            open += url[end] switch { '(' or '[' => 1, ')' or ']' => -1, _ => 0 };
            if (open < 0)
            {
                break;
            }
        }

        return url[..end].TrimEnd('.', ',', ';', ':', '!', '?', '\'', '*');
    }

    [GeneratedRegex(@"https?://[^\s<>""`“”‘’«»…、。，；：！？（）「」]+", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Url();
}
