using MimeKit.Text;

namespace Protege.Mail.Reading.Html;

/// <summary>The text that a person sees in HTML, with links, lists, tables and quotes kept.</summary>
internal sealed class HtmlText
{
    /// <summary>Past this depth the outermost elements are forgotten, and their end tags do nothing.</summary>
    private const int MaxDepth = 128;

    private const int MaxTokens = 300_000;

    private readonly List<Element> open = [];
    private readonly TextLayout layout = new();
    private readonly HiddenElements hidden;
    private readonly Element root = new("");

    private HtmlText(string html) => hidden = new(html);

    private Element Current => open.Count > 0 ? open[^1] : root;

    /// <param name="maxChars">Rendering stops soon after the text has reached this length.</param>
    public static string Render(string html, int maxChars = int.MaxValue)
    {
        var page = new HtmlText(html);
        var tokens = 0;
        foreach (var token in HtmlTokens.Of(html).TakeWhile(_ => page.layout.Length <= maxChars))
        {
            if (++tokens > MaxTokens)
            {
                return $"{page.layout}\n\n[The HTML is too long, and is cut here.]";
            }

            if (token is HtmlTagToken { IsEndTag: true } end)
            {
                page.End(end.Name.ToLowerInvariant());
            }
            else if (token is HtmlTagToken start)
            {
                page.Begin(start, start.Name.ToLowerInvariant());
            }
            else if (token is HtmlDataToken data && page.Current is { IsHidden: false, HasInvisibleFont: false } parent)
            {
                page.layout.Write(data.Data, parent.KeepsSpacing);
            }
        }

        page.CloseFrom(0);
        return page.layout.ToString();
    }

    private void Begin(HtmlTagToken tag, string name)
    {
        CloseImplied(name);
        var parent = Current;
        var element = new Element(name)
        {
            IsHidden = parent.IsHidden || hidden.Hides(tag, name),
            HasInvisibleFont = HiddenElements.HasInvisibleFont(tag) ?? parent.HasInvisibleFont,
            KeepsSpacing = parent.KeepsSpacing || name is "pre" or "textarea"
                || tag.Attribute("style")?.Replace(" ", "")
                .Contains("white-space:pre", StringComparison.OrdinalIgnoreCase) == true,
            Link = name == "a" ? tag.Attribute("href")?.Trim() : null,
            TextStart = layout.Length,
            Count = name == "ol" && int.TryParse(tag.Attribute("start"), out var first) ? first - 1 : 0,

            // Outlook makes a paragraph of every line.
            Breaks = name == "p" && tag.Attribute("class")?.StartsWith("Mso", StringComparison.Ordinal) == true
                ? 1
                : BreaksAround(name),
        };
        if (!element.IsHidden)
        {
            Show(element, parent, tag);
        }

        if (!HtmlTokens.IsVoid(name) && !(tag.IsEmptyElement && (name.Contains(':') || name == "title")))
        {
            if (open.Count == MaxDepth)
            {
                // The element that hides the rest stays, or nesting would be a way to have hidden text read.
                var oldest = open[0].IsHidden ? 1 : 0;
                layout.QuoteDepth -= open[oldest].Name == "blockquote" ? 1 : 0;
                open.RemoveAt(oldest);
            }

            open.Add(element);
            layout.QuoteDepth += name == "blockquote" ? 1 : 0;
        }
    }

    private void Show(Element element, Element parent, HtmlTagToken tag)
    {
        EndBlock(element);
        switch (element.Name)
        {
            case "br":
                layout.BreakLine();
                break;
            case "hr":
                layout.Write("________________________________");
                layout.EndBlock(1);
                break;
            case "li":
                var indent = new string(' ', 2 * Math.Clamp(open.Count(outer => outer.Name is "ul" or "ol") - 1, 0, 8));
                layout.BeginItem(parent.Name == "ol" ? $"{indent}{++parent.Count}. " : $"{indent}- ");
                break;
            case "td" or "th" when parent.Count++ > 0:
                layout.BeginCell(rowHasText: layout.Length > parent.TextStart);
                break;
            case "img" when tag.Attribute("alt") is { } alt && !string.IsNullOrWhiteSpace(alt)
                && tag.Attribute("width") is not ("0" or "1") && tag.Attribute("height") is not ("0" or "1"):
                layout.Write($"[image: {OneLine.Of(alt, 200)}]");
                break;
        }
    }

    private void End(string name)
    {
        // Browsers go on showing what follows these end tags, in whatever element is open.
        if (name is "body" or "html")
        {
            return;
        }

        // As in a browser, only a table's own tags close what a table holds, and an inline tag closes no block.
        var isTablePart = name is "table" or "tr" or "td" or "th" or "tbody" or "thead" or "tfoot";
        var isInline = !isTablePart && BreaksAround(name) == 0 && !HtmlTokens.IsUnseen(name);
        for (var at = open.Count - 1; at >= 0; at--)
        {
            if (open[at].Name == name)
            {
                CloseFrom(at);
                return;
            }

            if (open[at].Name == "table" || (isInline && open[at].Breaks > 0))
            {
                return;
            }
        }
    }

    // HTML lets these elements go without an end tag.
    private void CloseImplied(string name)
    {
        if (Current.Name == "p" && BreaksAround(name) > 0)
        {
            CloseFrom(open.Count - 1);
        }

        switch (name)
        {
            case "li":
                CloseNearest("li", "li", "ul", "ol");
                break;
            case "td" or "th":
                CloseNearest("td", "th", "table");
                break;
            case "tr" or "a":
                CloseNearest(name, name, "table");
                break;
        }
    }

    private void CloseNearest(string name, string twin, params ReadOnlySpan<string> barriers)
    {
        for (var at = open.Count - 1; at >= 0 && !barriers.Contains(open[at].Name); at--)
        {
            if (open[at].Name == name || open[at].Name == twin)
            {
                CloseFrom(at);
                return;
            }
        }
    }

    private void CloseFrom(int depth)
    {
        while (open.Count > depth)
        {
            var element = open[^1];
            open.RemoveAt(open.Count - 1);
            if (!element.IsHidden)
            {
                WriteLink(element);
                EndBlock(element);
            }

            layout.QuoteDepth -= element.Name == "blockquote" ? 1 : 0;
        }
    }

    private void EndBlock(Element element)
    {
        if (element.Name is "tr" or "table")
        {
            layout.EndRow();
        }

        layout.EndBlock(element.Breaks);
    }

    private void WriteLink(Element element)
    {
        if (element.Link is not { } link || layout.Length == element.TextStart || !SafeLinks.IsSafe(link))
        {
            return;
        }

        var target = link[(link.IndexOf(':') + 1)..].Trim('/');
        var label = layout.Length - element.TextStart <= link.Length + 30 ? layout.Since(element.TextStart) : "";
        label = label[(label.AsSpan().LastIndexOfAny(" \n") + 1)..].TrimEnd('/');
        if (!label.Equals(target, StringComparison.OrdinalIgnoreCase) && label != link.TrimEnd('/'))
        {
            layout.Write($" <{link}>");
        }
    }

    private static int BreaksAround(string name) => name switch
    {
        "p" or "h1" or "h2" or "h3" or "h4" or "h5" or "h6" or "pre" => 2,
        "div" or "blockquote" or "table" or "tr" or "ul" or "ol" or "li" or "dl" or "dt" or "dd" or "hr" or "address"
            or "article" or "aside" or "caption" or "center" or "details" or "fieldset" or "figure" or "figcaption"
            or "footer" or "form" or "header" or "main" or "nav" or "option" or "section" or "summary" => 1,
        _ => 0,
    };

    private sealed record Element(string Name)
    {
        public bool IsHidden { get; init; }

        public bool HasInvisibleFont { get; init; }

        public bool KeepsSpacing { get; init; }

        public string? Link { get; init; }

        public int TextStart { get; init; }

        public int Breaks { get; init; }

        /// <summary>The items of a list or the cells of a row so far.</summary>
        public int Count { get; set; }
    }
}
