using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace Protege.Mail.Quotes;

/// <summary>
/// What is left of text when all that rendering, quoting and re-wrapping change is taken away: spacing, case,
/// punctuation, list numbers, picture stand-ins and link targets.
/// </summary>
internal static partial class Skeleton
{
    /// <param name="links">Receives the links that were taken out.</param>
    public static void Append(ReadOnlySpan<char> line, StringBuilder skeleton, ICollection<string> links)
    {
        var done = 0;
        foreach (var match in Variable().EnumerateMatches(line))
        {
            AppendCharacters(line[done..match.Index], skeleton);
            done = match.Index + match.Length;
            if (line[match.Index] is 'h' or 'H')
            {
                // A target in brackets behind its text is the client's doing, and scanners rewrite it.
                var isTarget = match.Index > 1 && line[match.Index - 1] is '<' or '(' or '[';
                links.Add((isTarget ? "<" : "") + line[match.Index..done].TrimEnd(".,;:!?*_/").ToString());
            }
        }

        AppendCharacters(line[done..], skeleton);
    }

    private static void AppendCharacters(ReadOnlySpan<char> text, StringBuilder skeleton)
    {
        foreach (var character in text)
        {
            // A tick, an emoji or a question mark can be a whole answer.
            if (char.IsLetterOrDigit(character) || character is '?' or '!' or '+'
                || char.GetUnicodeCategory(character) is UnicodeCategory.Surrogate or UnicodeCategory.OtherSymbol
                    or UnicodeCategory.CurrencySymbol)
            {
                skeleton.Append(char.ToLowerInvariant(character));
            }
        }
    }

    [GeneratedRegex(
        @"^(\d{1,3}[.)]|\+)\s+(?=\S)|^```[\w+#-]{0,20}$|https?://[^\s<>()\[\]""`|]+"
        + @"|[<(\[](mailto|tel|cid):[^\s<>()\[\]]{1,300}|\[image:|&#?\w{2,8};|!(?=\[)",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant | RegexOptions.ExplicitCapture)]
    private static partial Regex Variable();
}
