using Protege.Mail.Reading.Html;
using static Protege.Mail.Tests.Reading.Letters;

namespace Protege.Mail.Tests.Reading.Html;

public sealed class HtmlTextTests
{
    [Theory]
    [InlineData("<p>a\n b&nbsp;&amp; <b>c</b>d<p>e<br>f", "a b & cd\n\ne\nf")]
    [InlineData("<div>a</div><div><br></div><div>b</div>", "a\n\nb")]
    [InlineData("<div>a<br></div><div>b</div>", "a\nb")]
    [InlineData("See <a href='https://example.com/q3'>the plan</a>.", "See the plan <https://example.com/q3>.")]
    [InlineData("<a href='https://example.com/'>example.com</a> <a href='mailto:a@b.c'>a@b.c</a>", "example.com a@b.c")]
    [InlineData("<a href='https://ank.example'>bank.example</a>", "bank.example <https://ank.example>")]
    [InlineData("<a href='javascript:x()'>a</a>", "a")]
    [InlineData("<table><tr><th>Item<th>Price<tr><td>Tea<td>3</table>", "Item | Price\nTea | 3")]
    [InlineData("<table><tr><td><p>Tea</p></td><td></td><td><p>3</p></td></tr></table>", "Tea | | 3")]
    [InlineData("<ol start=3><li>a<ul><li>b</ul><li>c</ol>", "3. a\n  - b\n4. c")]
    [InlineData("a<blockquote>b<p>c<blockquote>d</blockquote></blockquote>e", "a\n> b\n>\n> c\n>\n>> d\ne")]
    [InlineData("<pre>if a:\r\n    b</pre>", "if a:\n    b")]
    [InlineData("<img alt=Chart src=cid:1><img alt=x width=1>", "[image: Chart]")]
    [InlineData("<div style='font-size:0'><div style='font-size:14px'>a</div></div>", "a")]
    [InlineData("<style>@media (max-width:9px){.a{display:none}}</style><p class=a>a", "a")]
    [InlineData("<style media=print>.a{display:none}</style><p class=a>a", "a")]
    [InlineData("<style MEDIA = 'screen and (max-width:9px)'>.a{display:none}</style><p class=a>a", "a")]
    [InlineData("<div style='color:transparent'><span style='color:#000'>a</span></div>", "a")]
    [InlineData("<p style='/* font-size:0 */'>a", "a")]
    [InlineData("<p style='opacity:0.9;font-size:0.9em;line-height:0;overflow:hidden'>a", "a")]
    [InlineData("<p hidden>x<p>a", "a")]
    [InlineData("<noscript><p>a</p></noscript>", "a")]
    public void Structure_is_kept(string html, string expected) => Assert.Equal(expected, HtmlText.Render(html));

    [Theory]
    [InlineData("<style>p{color:red}</style><script>x('<p>')</script><title>x</title><!-- x -->")]
    [InlineData("<div style='DISPLAY : none !important'><div>x</div>x</div>")]
    [InlineData("<div style='display:/**/none'>x</div>")]
    [InlineData("<span style='visibility:hidden'>x</span><span style='opacity:0'>x</span>")]
    [InlineData("<span style='font-size:0px'><b>x</b></span><span style='font-size:1px'>x</span>")]
    [InlineData("<span style='font-size:/**/0'>x</span><span style='color:/**/transparent'>x</span>")]
    [InlineData("<span style='color:transparent'><b style='font-size:14px'>x</b></span>")]
    [InlineData("<span style='color:transparent'><b style='color: inherit;background-color:red'>x</b></span>")]
    [InlineData("<span style='font-size:0'><b style='color:red'>x</b></span>")]
    [InlineData("<i class=p>x</i><style media='print, Screen'>.p{display:none}</style>")]
    [InlineData("<i class=p>x</i><style media='' title='media=print'>.p{display:none}</style>")]
    [InlineData("<span style='max-height:0;overflow:hidden'>x</span>")]
    [InlineData("<span style='position:absolute;left:-9999px'>x</span>")]
    [InlineData("<span class='p q'>x</span><i id=r>x</i><style>/* c */ span.q, #r { display: none }</style>")]
    [InlineData("<span><div hidden></span>x</div></span>")]
    [InlineData("<div hidden><table><tr><td></div>x</table></div>")]
    public void What_a_person_would_not_see_is_dropped(string html) => Assert.Equal("ab", HtmlText.Render($"a{html}b"));

    [Fact]
    public void Deep_nesting_neither_overflows_nor_uncovers_hidden_text()
    {
        var html =
            Repeat("<div>", 50_000) + "a<section hidden>" + Repeat("<i>", 500) + Repeat("</i>", 500) + "x</section>b";

        Assert.Equal("ab", HtmlText.Render(html));
    }

    [Theory]
    [InlineData("<div hidden>", "<div>", "</div>", "</div>")]
    [InlineData("<div style='font-size:0'>", "<span>", "</span>", "</div>")]
    [InlineData("<div style='color:transparent'>", "<div>", "</div>", "</div>")]
    [InlineData("<div hidden><table><td>", "<b>", "</div>", "</table></div>")]
    [InlineData("<span hidden><div>", "<b>", "</span>", "</div></span>")]
    public void Hidden_text_stays_hidden_at_any_depth(string hide, string open, string close, string show) =>
        Assert.All([1, 127, 128, 129, 1000, 50_000], depth => Assert.Equal(
            "shown", HtmlText.Render($"{hide}{Repeat(open, depth)}{Repeat(close, depth)}secret{show}shown")));

    [Fact]
    public void Endless_markup_is_cut_and_says_so() =>
        Assert.EndsWith("is cut here.]", HtmlText.Render("a" + Repeat("<br>", 400_000)));
}
