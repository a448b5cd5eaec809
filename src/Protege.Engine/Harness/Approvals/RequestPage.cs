using System.Net;
using System.Text;
using System.Text.RegularExpressions;

namespace Protege.Engine.Harness.Approvals;

/// <summary>Writes the plain and the HTML form of a request side by side, so that they say the same.</summary>
internal sealed partial class RequestPage
{
    // Text has no colour of its own, and the greys are translucent, so they suit a dark background too.
    private const string PageStyle = "font-family:sans-serif;font-size:16px;line-height:1.4;max-width:44em;"
        + "overflow-wrap:anywhere;word-break:break-word";

    private const string HeadStyle =
        "font-size:18px;margin:20px 0 8px;padding-top:12px;border-top:1px solid rgba(128,128,128,.5)";

    private const string Shade = "background-color:rgba(128,128,128,.15);";
    private const string BarStyle = Shade + "white-space:pre-wrap;border-left:3px solid #888;margin:2px 0 8px;";
    private const string CodeStyle = "font-family:monospace;font-size:14px;";
    private const string AsideStyle = "font-size:14px;";

    private readonly List<string> _paragraphs = [];
    private readonly StringBuilder _html = new();

    public string Plain => string.Join("\n\n", _paragraphs) + "\n";

    public string Html => $"<div dir=\"ltr\" style=\"{PageStyle}\">\n{_html}</div>";

    public void Head(string title)
    {
        _paragraphs.Add($"== {title} ==");
        _html.Append($"<h2 style=\"{HeadStyle}\">").Append(Escape(title)).Append("</h2>\n");
    }

    /// <summary>Adds words of our own.</summary>
    public void Say(string text, bool isAside = false)
    {
        _paragraphs.Add(text);
        AddBlock(string.Join("<br>", text.Split('\n').Select(Escape)), isAside);
    }

    public void Show(IReadOnlyList<Field> fields, bool isAside = false)
    {
        if (fields.Count > 0)
        {
            _paragraphs.Add(string.Join('\n', fields.SelectMany(field => field.Rows(ShownCall.UsualWidth))));
            AddBlock(string.Join('\n', fields.Select(HtmlOf)), isAside);
        }
    }

    public void Offer(IReadOnlyList<(string Words, string Effect)> choices)
    {
        _paragraphs.Add(string.Join('\n', choices.Select(choice => $"* \"{choice.Words}\" {choice.Effect}.")));
        var items = choices.Select(choice => $"<li><b>{Escape(choice.Words)}</b> {Escape(choice.Effect)}.</li>");
        AddBlock($"<ul style=\"margin:0;padding-left:20px\">{string.Concat(items)}</ul>", isAside: false);
    }

    private void AddBlock(string html, bool isAside) =>
        _html.Append("<div style=\"").Append(isAside ? AsideStyle : "").Append("margin:10px 0\">").Append(html)
            .Append("</div>\n");

    private static string HtmlOf(Field field)
    {
        var label = $"<b>{Escape(field.Label)}:</b>";
        if (field.Value.Length == 0)
        {
            return $"<div>{label} <i>(empty)</i></div>";
        }

        // A cell keeps a wrapped value out of the labels' column.
        if (field.Rows(ShownCall.UsualWidth).Take(2).Count() == 1)
        {
            return $"<table><tr><td valign=\"top\" style=\"padding:1px 6px 1px 0;white-space:nowrap\">{label}</td>"
                + "<td style=\"padding:1px 0;white-space:pre-wrap\">"
                + $"<span style=\"{Shade}padding:1px 3px\">{Escape(field.Value)}</span></td></tr></table>";
        }

        var lines = Array.ConvertAll(field.Value.Split('\n'), line => line.Length == 0 ? "<br>" : Escape(line));
        var style = BarStyle + (field.Style == FieldStyle.Code ? CodeStyle : "") + "padding:6px 8px";
        if (field.Style != FieldStyle.Code || lines.Length == 1)
        {
            return $"<div>{label}</div><div style=\"{style}\">{Each("div", lines)}</div>";
        }

        // Numbers tell a new line from a wrapped one.
        var numbers = $"margin:0;padding-left:{18 + (9 * $"{lines.Length}".Length)}px";
        return $"<div>{label}</div><div style=\"{style}\"><ol style=\"{numbers}\">{Each("li", lines)}</ol></div>";
    }

    private static string Each(string tag, string[] lines) =>
        string.Concat(lines.Select(line => $"<{tag}>{line}</{tag}>"));

    // Mail clients make links of the addresses that they find in a run of text, so none is left in one run.
    private static string Escape(string text) => Joint().Replace(WebUtility.HtmlEncode(text), "<span>$0</span>");

    [GeneratedRegex(@"://|(?<=\w)[.@](?=\w)")]
    private static partial Regex Joint();
}
