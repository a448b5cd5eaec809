using System.Text;
using System.Text.RegularExpressions;
using MimeKit.Text;
using Protege.Mail.Reading.Html;

namespace Protege.Mail.Composing;

/// <summary>
/// Writes HTML anew from known tags, known attributes and escaped text, so that nothing in it runs or is fetched.
/// A picture becomes a link: its address could carry data out as soon as the message is opened.
/// </summary>
internal sealed partial class HtmlSanitizer
{
    private const int MaxDepth = 100;

    private readonly StringBuilder _output = new();
    private readonly List<string> _open = [];

    public static string Clean(string html)
    {
        var sanitizer = new HtmlSanitizer();
        string? skipping = null;
        foreach (var token in HtmlTokens.Of(html))
        {
            if (token is HtmlTagToken tag)
            {
                var name = tag.Name.ToLowerInvariant();
                if (skipping is not null)
                {
                    skipping = tag.IsEndTag && name == skipping ? null : skipping;
                }
                else if (tag.IsEndTag)
                {
                    sanitizer.CloseFrom(sanitizer._open.LastIndexOf(name));
                }
                else if (HtmlTokens.IsUnseen(name))
                {
                    skipping = name;
                }
                else
                {
                    sanitizer.Begin(tag, name);
                }
            }
            else if (token is HtmlDataToken data && skipping is null)
            {
                sanitizer.Escape(data.Data);
            }
        }

        sanitizer.CloseFrom(0);
        return sanitizer._output.ToString();
    }

    private void Begin(HtmlTagToken tag, string name)
    {
        if (name == "img")
        {
            WritePicture(tag);
            return;
        }

        if (!IsAllowed(name) || _open.Count >= MaxDepth)
        {
            return;
        }

        _output.Append('<').Append(name);
        foreach (var attribute in tag.Attributes)
        {
            var (key, value) = (attribute.Name.ToLowerInvariant(), attribute.Value?.Trim() ?? "");
            if (key is "title" or "align" or "valign" or "colspan" or "rowspan" or "start" or "dir" or "lang" or "width"
                    or "border" or "cellpadding" or "cellspacing" or "bgcolor" or "color"
                || (key == "href" && name == "a" && SafeLinks.IsSafe(value)))
            {
                WriteAttribute(key, value);
            }
        }

        var styles = (tag.Attribute("style") ?? "")
            .Split(';', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
        WriteAttribute(
            "style", DefaultStyle(name) + string.Join(';', styles.Where(style => SafeStyle().IsMatch(style))));
        _output.Append('>');
        if (!HtmlTokens.IsVoid(name))
        {
            _open.Add(name);
        }
    }

    private void WritePicture(HtmlTagToken tag)
    {
        var source = tag.Attribute("src")?.Trim() ?? "";
        var label = tag.Attribute("alt") is { Length: > 0 } alt ? alt : null;
        if (!SafeLinks.IsSafe(source) || _open.Contains("a"))
        {
            Escape(label ?? "[image]");
            return;
        }

        _output.Append("<a");
        WriteAttribute("href", source);
        _output.Append('>');
        Escape(label ?? source);
        _output.Append("</a>");
    }

    private void WriteAttribute(string name, string value)
    {
        if (value.Length > 0)
        {
            _output.Append(' ').Append(name).Append("=\"");
            Escape(value);
            _output.Append('"');
        }
    }

    private void CloseFrom(int depth)
    {
        while (depth >= 0 && _open.Count > depth)
        {
            _output.Append("</").Append(_open[^1]).Append('>');
            _open.RemoveAt(_open.Count - 1);
        }
    }

    private void Escape(string text)
    {
        foreach (var character in text)
        {
            _ = character switch
            {
                '<' => _output.Append("&lt;"),
                '>' => _output.Append("&gt;"),
                '&' => _output.Append("&amp;"),
                '"' => _output.Append("&quot;"),
                _ => _output.Append(character),
            };
        }
    }

    private static bool IsAllowed(string name) => name is "a" or "abbr" or "b" or "blockquote" or "br" or "caption"
        or "center" or "cite" or "code" or "dd" or "del" or "div" or "dl" or "dt" or "em" or "font" or "h1" or "h2"
            or "h3"
        or "h4" or "h5" or "h6" or "hr" or "i" or "ins" or "kbd" or "li" or "mark" or "ol" or "p" or "pre" or "q" or "s"
        or "small" or "span" or "strong" or "sub" or "sup" or "table" or "tbody" or "td" or "tfoot" or "th" or "thead"
        or "tr" or "u" or "ul";

    // Mail clients drop style sheets, and without these a table has no spacing and a quote no mark.
    private static string DefaultStyle(string name) => name switch
    {
        "table" => "border-collapse:collapse;",
        "td" or "th" => "padding:4px 8px;",
        "blockquote" => "margin-left:0;padding-left:1em;border-left:2px solid #ccc;",
        _ => "",
    };

    // No function but a colour, and no escape or comment that could spell one.
    [GeneratedRegex(
        @"^(color|background(-color)?|font(-[a-z]+)?|text-(align|decoration"
        + @"|transform)|line-height|vertical-align|white-space|overflow-wrap|word-break"
        + @"|(max-|min-)?width|(margin|padding|border)(-[a-z]+){0,2}|list-style-type)\s*:"
        + @"([a-z0-9#%.,'"" !-]|(?<![a-z-])(rgb|hsl)a?\([0-9%., ]{1,40}\)){1,200}\z",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant | RegexOptions.ExplicitCapture)]
    private static partial Regex SafeStyle();
}
