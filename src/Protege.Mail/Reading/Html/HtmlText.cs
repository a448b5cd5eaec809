using MimeKit.Text;

namespace Protege.Mail.Reading.Html;

/// <summary>The text that a person sees in HTML, with links, lists, tables and quotes kept.</summary>
internal sealed class HtmlText
{
    /// <summary>Past this depth the outermost elements are forgotten, and their end tags do nothing.</summary>
    private const int MaxDepth = 128;

    private const int MaxTokens = 300_000;

    private readonly List<Element> _open = [];
    private readonly TextLayout _layout = new();
    private readonly HiddenElements _hidden;
    private readonly Element _root = new("");

    private HtmlText(string html) => _hidden = new(html);

    private Element Current => _open.Count > 0 ? _open[^1] : _root;

    /// <param name="maxChars">Rendering stops soon after the text has reached this length.</param>
    public static string Render(string html, int maxChars = int.MaxValue)
    {
        var page = new HtmlText(html);
        var tokens = 0;
        foreach (var token in HtmlTokens.Of(html).TakeWhile(_ => page._layout.Length <= maxChars))
        {
            if (++tokens > MaxTokens)
            {
                return $"{page._layout}\n\n[The HTML is too long, and is cut here.]";
            }

            if (token is HtmlTagToken { IsEndTag: true } end)
            {
                page.End(end.Name.ToLowerInvariant());
            }
            else if (token is HtmlTagToken start)
            {
                page.Begin(start, start.Name.ToLowerInvariant());
            }
            else if (token is HtmlDataToken data && page.Current is { ShowsText: true } parent)
            {
                page._layout.Write(data.Data, parent.KeepsSpacing);
            }
        }

        page.CloseFrom(0);
        return page._layout.ToString();
    }

    private void Begin(HtmlTagToken tag, string name)
    {
        CloseImplied(name);
        var parent = Current;
        var element = new Element(name)
        {
            IsHidden = parent.IsHidden || _hidden.Hides(tag, name),
            HasTinyFont = HiddenElements.HasTinyFont(tag) ?? parent.HasTinyFont,
            HasClearColour = HiddenElements.HasClearColour(tag) ?? parent.HasClearColour,
            KeepsSpacing = parent.KeepsSpacing || name is "pre" or "textarea"
                || tag.Attribute("style")?.Replace(" ", "")
                    .Contains("white-space:pre", StringComparison.OrdinalIgnoreCase) == true,
            Link = name == "a" ? tag.Attribute("href")?.Trim() : null,
            TextStart = _layout.Length,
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
            if (_open.Count == MaxDepth)
            {
                // The element that hides the rest stays, or nesting would be a way to have hidden text read.
                var oldest = _open[0].IsHidden ? 1 : 0;
                _layout.QuoteDepth -= _open[oldest].Name == "blockquote" ? 1 : 0;
                _open.RemoveAt(oldest);
            }

            _open.Add(element);
            _layout.QuoteDepth += name == "blockquote" ? 1 : 0;
        }
    }

    private void Show(Element element, Element parent, HtmlTagToken tag)
    {
        EndBlock(element);
        switch (element.Name)
        {
            case "br":
                _layout.BreakLine();
                break;
            case "hr":
                _layout.Write("________________________________");
                _layout.EndBlock(1);
                break;
            case "li":
                var indent =
                    new string(' ', 2 * Math.Clamp(_open.Count(outer => outer.Name is "ul" or "ol") - 1, 0, 8));
                _layout.BeginItem(parent.Name == "ol" ? $"{indent}{++parent.Count}. " : $"{indent}- ");
                break;
            case "td" or "th" when parent.Count++ > 0:
                _layout.BeginCell(rowHasText: _layout.Length > parent.TextStart);
                break;
            case "img" when tag.Attribute("alt") is { } alt && !string.IsNullOrWhiteSpace(alt)
                && tag.Attribute("width") is not ("0" or "1") && tag.Attribute("height") is not ("0" or "1"):
                _layout.Write($"[image: {OneLine.Of(alt, 200)}]");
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
        for (var at = _open.Count - 1; at >= 0; at--)
        {
            if (_open[at].Name == name)
            {
                CloseFrom(at);
                return;
            }

            if (_open[at].Name == "table" || (isInline && _open[at].Breaks > 0))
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
            CloseFrom(_open.Count - 1);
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
        for (var at = _open.Count - 1; at >= 0 && !barriers.Contains(_open[at].Name); at--)
        {
            if (_open[at].Name == name || _open[at].Name == twin)
            {
                CloseFrom(at);
                return;
            }
        }
    }

    private void CloseFrom(int depth)
    {
        while (_open.Count > depth)
        {
            var element = _open[^1];
            _open.RemoveAt(_open.Count - 1);
            if (!element.IsHidden)
            {
                WriteLink(element);
                EndBlock(element);
            }

            _layout.QuoteDepth -= element.Name == "blockquote" ? 1 : 0;
        }
    }

    private void EndBlock(Element element)
    {
        if (element.Name is "tr" or "table")
        {
            _layout.EndRow();
        }

        _layout.EndBlock(element.Breaks);
    }

    private void WriteLink(Element element)
    {
        if (element.Link is not { } link || _layout.Length == element.TextStart || !SafeLinks.IsSafe(link))
        {
            return;
        }

        var target = link[(link.IndexOf(':') + 1)..].Trim('/');
        var label = _layout.Length - element.TextStart <= link.Length + 30 ? _layout.Since(element.TextStart) : "";
        label = label[(label.AsSpan().LastIndexOfAny(" \n") + 1)..].TrimEnd('/');
        if (!label.Equals(target, StringComparison.OrdinalIgnoreCase) && label != link.TrimEnd('/'))
        {
            _layout.Write($" <{link}>");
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

        public bool HasTinyFont { get; init; }

        public bool HasClearColour { get; init; }

        public bool ShowsText => !(IsHidden || HasTinyFont || HasClearColour);

        public bool KeepsSpacing { get; init; }

        public string? Link { get; init; }

        public int TextStart { get; init; }

        public int Breaks { get; init; }

        /// <summary>The items of a list or the cells of a row so far.</summary>
        public int Count { get; set; }
    }
}
