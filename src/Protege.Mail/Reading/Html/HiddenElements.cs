using System.Text.RegularExpressions;
using MimeKit.Text;

namespace Protege.Mail.Reading.Html;

/// <summary>
/// Knows which elements a person would not see, from attributes, inline styles and simple style rules.
/// </summary>
internal sealed partial class HiddenElements
{
    private const RegexOptions Css =
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant | RegexOptions.ExplicitCapture;

    // No real element's name is longer, and the name is joined to each of the element's classes in turn.
    private const int LongestName = 64;

    private readonly HashSet<string> _selectors = new(StringComparer.OrdinalIgnoreCase);

    public HiddenElements(string html)
    {
        // A rule also applies to what stands before it, so the style sheets are read first.
        var rest = html.AsSpan();
        while (rest.IndexOf("<style", StringComparison.OrdinalIgnoreCase) is >= 0 and var start)
        {
            rest = rest[start..];
            var end = rest.IndexOf("</style", StringComparison.OrdinalIgnoreCase) is >= 0 and var found
                ? found
                : rest.Length;
            var sheet = rest[..end].IndexOf('>') + 1;
            if (IsForEveryScreen(rest[..sheet].ToString()))
            {
                AddRules(WithoutComments(rest[sheet..end].ToString()).Replace("<!--", ""));
            }

            rest = rest[end..];
        }
    }

    public bool Hides(HtmlTagToken tag, string name) =>
        HtmlTokens.IsUnseen(name)
        || tag.Attribute("hidden") is not null
        || (tag.Attribute("style") is { } style && IsHiding(WithoutComments(style)))
        || (_selectors.Count > 0 && Selectors(tag).Any(selector => HasRule(name, selector)));

    /// <summary>
    /// Whether the element's font is too small to read; null if it inherits. Layouts set a zero size on a container
    /// and a real one inside, so this hides text but not children.
    /// </summary>
    public static bool? HasTinyFont(HtmlTagToken tag) => Declares(tag, TinyFont(), AbsoluteFont());

    /// <summary>Null if the element inherits its colour.</summary>
    public static bool? HasClearColour(HtmlTagToken tag) => Declares(tag, ClearColour(), OwnColour());

    private bool HasRule(string name, string selector) =>
        _selectors.Contains(selector) || (name.Length <= LongestName && _selectors.Contains(name + selector));

    /// <summary>True if the inline style matches the first pattern, else false if it matches the second.</summary>
    private static bool? Declares(HtmlTagToken tag, Regex hiding, Regex showing)
    {
        var style = WithoutComments(tag.Attribute("style") ?? "");
        return hiding.IsMatch(style) ? true : showing.IsMatch(style) ? false : null;
    }

    // A sheet's media attribute does what @media does around its rules.
    private static bool IsForEveryScreen(string styleTag) => MediaAttribute().Match(styleTag).Groups["list"].Value
        .ToLowerInvariant().Split(',', StringSplitOptions.TrimEntries)
        .Any(medium => medium is "" or "all" or "screen" or "only screen");

    private static IEnumerable<string> Selectors(HtmlTagToken tag) => (tag.Attribute("class") ?? "")
        .Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries)
        .Select(name => "." + name)
        .Append("#" + tag.Attribute("id"));

    private static bool IsHiding(ReadOnlySpan<char> style) =>
        Hiding().IsMatch(style) || (Collapsed().IsMatch(style) && Clipped().IsMatch(style));

    // Rules inside @media hold for some screens only, and are passed over.
    private void AddRules(string css)
    {
        var (depth, start, open) = (0, 0, 0);
        for (var at = 0; at < css.Length; at++)
        {
            if (css[at] == '{' && depth++ == 0)
            {
                open = at;
            }
            else if (css[at] == '}' && depth > 0 && --depth == 0)
            {
                if (IsHiding(css.AsSpan(open + 1, at - open - 1)) && css[start..open].Split(';')[^1] is var list
                    && !list.Contains('@'))
                {
                    _selectors.UnionWith(
                        list.Split(',', StringSplitOptions.TrimEntries).Where(selector => selector.Length > 1));
                }

                start = at + 1;
            }
        }
    }

    private static string WithoutComments(string css) =>
        css.Contains("/*", StringComparison.Ordinal) ? Comment().Replace(css, "") : css;

    [GeneratedRegex(@"/\*.*?(\*/|$)", RegexOptions.Singleline)]
    private static partial Regex Comment();

    [GeneratedRegex(
        @"(?<![\w-])(display\s*:\s*none|visibility\s*:\s*(hidden|collapse)|opacity\s*:\s*(0+(\.0*)?|\.0+)(?![\d.])"
        + @"|(left|top|text-indent|margin-left)\s*:\s*-(\d{4}|999))", Css)]
    private static partial Regex Hiding();

    [GeneratedRegex(@"(?<![\w-])(max-)?(height|width)\s*:\s*(0(?![\d.])|1px)", Css)]
    private static partial Regex Collapsed();

    [GeneratedRegex(@"overflow(-[xy])?\s*:\s*hidden", Css)]
    private static partial Regex Clipped();

    [GeneratedRegex(@"(?<![\w-])font(-size)?\s*:\s*(0(\.0+)?(?![\d.])|(1|0?\.\d+)(\.0)?p[xt])", Css)]
    private static partial Regex TinyFont();

    [GeneratedRegex(@"(?<![\w-])font(-size)?\s*:[^;]{0,40}?(\d(p[xt]|rem)|small|medium|large)", Css)]
    private static partial Regex AbsoluteFont();

    [GeneratedRegex(@"(?<![\w-])color\s*:\s*transparent", Css)]
    private static partial Regex ClearColour();

    [GeneratedRegex(@"(?<![\w-])color\s*:\s*(?!inherit|unset|revert|currentcolor)[#\w]", Css)]
    private static partial Regex OwnColour();

    [GeneratedRegex("""\smedia\s*=\s*("(?<list>[^"]*)|'(?<list>[^']*)|(?<list>[^\s>]*))""", Css)]
    private static partial Regex MediaAttribute();
}
