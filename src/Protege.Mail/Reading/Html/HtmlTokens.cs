using MimeKit.Text;

namespace Protege.Mail.Reading.Html;

/// <summary>HTML as a stream of tokens. No tree is built, so time is linear and nesting uses no call stack.</summary>
internal static class HtmlTokens
{
    public static IEnumerable<HtmlToken> Of(string html)
    {
        // Mail clients run no scripts, so to them the content of noscript is markup like any other.
        using var reader = new StringReader(html
            .Replace("<noscript", "<span", StringComparison.OrdinalIgnoreCase)
            .Replace("</noscript", "</span", StringComparison.OrdinalIgnoreCase));
        var tokenizer = new HtmlTokenizer(reader) { IgnoreTruncatedTags = true };
        while (tokenizer.ReadNextToken(out var token))
        {
            yield return token;
        }
    }

    public static string? Attribute(this HtmlTagToken tag, string name)
    {
        foreach (var attribute in tag.Attributes)
        {
            if (attribute.Name.Equals(name, StringComparison.OrdinalIgnoreCase))
            {
                return attribute.Value ?? "";
            }
        }

        return null;
    }

    /// <summary>The element has no content and no end tag.</summary>
    public static bool IsVoid(string name) => name is "area" or "base" or "br" or "col" or "embed" or "hr" or "img"
        or "input" or "link" or "meta" or "param" or "source" or "track" or "wbr";

    /// <summary>The element's content is not text for the reader.</summary>
    public static bool IsUnseen(string name) =>
        name is "script" or "style" or "title" or "template" or "iframe" or "noembed" or "noframes" or "datalist"
            or "xml";
}
