using AngleSharp.Html.Parser;
using Protege.Mail.Composing;
using Protege.Mail.Tests.Reading;

namespace Protege.Mail.Tests.Composing;

public sealed class HtmlSanitizerTests
{
    [Theory]
    [InlineData("<p onclick=x() style='color:red;background:url(//e.example)'>a", "<p style=\"color:red\">a</p>")]
    [InlineData("<script>x()</script><style>@import 'e'</style><form action=e><input>a</form>", "a")]
    [InlineData("<a href=' jav&#x61;script:x()'>a</a><a href='data:text/html,x'>b</a>", "<a>a</a><a>b</a>")]
    [InlineData("<img src='https://e.example/?a&amp;b' alt=c>", "<a href=\"https://e.example/?a&amp;b\">c</a>")]
    [InlineData(
        "<link href=//e><meta http-equiv=refresh><video poster=//e></video><svg><image href=//e /></svg>a", "a")]
    [InlineData("</div></body><!--[if mso]><img src=//e><![endif]-->a", "a")]
    public void Nothing_that_runs_or_loads_is_left(string html, string expected) =>
        Assert.Equal(expected, HtmlSanitizer.Clean(html));

    [Theory]
    [InlineData("[a](javascript:x())", "<p><a>a</a></p>")]
    [InlineData("![a](https://e.example/p)", "<p><a href=\"https://e.example/p\">a</a></p>")]
    [InlineData("a\nb", "<p>a<br>\nb</p>")]
    [InlineData("List<T> & co", "<p>List&lt;T&gt; &amp; co</p>")]
    public void Markdown_is_rendered_safely(string markdown, string expected) =>
        Assert.Equal(expected, MarkdownHtml.Render(markdown).Trim());

    [Theory]
    [InlineData(">")]
    [InlineData("[a](")]
    [InlineData("*a **b ")]
    public void Markdown_too_tangled_to_render_is_still_sent(string piece) =>
        Assert.Contains("end", MarkdownHtml.Render(Letters.Repeat(piece, 5000) + "end"));

    [Fact]
    public void An_independent_parser_finds_nothing_live_in_any_output()
    {
        var (random, parser) = (new Random(17), new HtmlParser());
        string[] pieces =
        [
            "<", ">", "</", "\"", "'", "=", " ", "<a ", "<p ", "<td ", "<img ", "<svg>", "<math>", "<style>",
                "</style>", "<script>",
            "<noscript>", "<textarea>", "<xmp>", "<![CDATA[", "<!--", "-->", "href=", "src=", "background=", "style='",
                "title='",
            "onload=", "javascript:", "https://e.example", "color:", "background:", "url(e)", "u\\72l(e)", ";",
                "&quot;", "&lt;", "\0",
        ];
        for (var round = 0; round < 3000; round++)
        {
            var page = parser.ParseDocument(HtmlSanitizer.Clean(Fuzz.Join(pieces, random, 30)));
            foreach (var element in page.QuerySelectorAll("head *, body *"))
            {
                Assert.True(element.LocalName is "a" or "p" or "span", element.LocalName);
                Assert.All(element.Attributes, attribute => Assert.True(
                    attribute.Name == "title"
                    || (attribute.Name == "href" && attribute.Value.StartsWith("https://", StringComparison.Ordinal))
                    || (attribute.Name == "style" && !attribute.Value.Contains('(')),
                    element.OuterHtml));
            }
        }
    }
}
