using Protege.Mail.Composing;
using Protege.Mail.Quotes;
using Protege.Mail.Reading.Html;
using Protege.Mail.Tests.Reading;

namespace Protege.Mail.Tests.Quotes;

public sealed class QuoteTrimmerTests
{
    private const string Asked = "Which day suits you, Monday or Tuesday?\nWhich room do you want?";
    private const string Quoted = "> Which day suits you, Monday or Tuesday?\n> Which room do you want?\n";
    private const string Wrote = "On Mon, 5 Jan 2026 at 10:00, Agent <agent@example.com> wrote:\n";
    private const string Outlook = "________________________________\nFrom: Agent <agent@example.com>\n"
        + "Sent: Monday, January 5, 2026 10:00 AM\nTo: Alice\nSubject: Re: Plan\n\n";

    [Theory]
    [InlineData(Wrote + Quoted)]
    [InlineData(Quoted)]
    [InlineData(Outlook + Asked)]
    [InlineData(
        "On Mon, 5 Jan 2026 at 10:00, Agent <\nagent@example.com> wrote:\n\n> Which day suits\n"
            + "> you, Monday or Tuesday? Which\n> room do you want?")]
    [InlineData("> Am 05.01.2026 um 10:00 schrieb Agent <agent@example.com>:\n>\n" + Quoted)]
    [InlineData("2026年1月5日(月) 10:00 Agent <agent@example.com>:\n" + Quoted)]
    [InlineData("-----Original Message-----\n" + Asked)]
    [InlineData(Wrote + Quoted + ">\n> On 4 Jan 2026, at 09:00, Alice wrote:\n>> Book a room.")]
    [InlineData(Outlook + Asked + "\n\n" + Outlook + "Book a room.")]
    public void A_trailing_known_quote_is_dropped(string quote)
    {
        Assert.True(QuoteTrimmer.HasQuote(quote));
        Assert.Equal(("Tuesday.", false), QuoteTrimmer.Trim($"Tuesday.\n\n{quote}", ["Book a room.", Asked]));
        Assert.Equal(($"Tuesday.\n\n{quote}", true), QuoteTrimmer.Trim($"Tuesday.\n\n{quote}", ["Something else."]));
    }

    [Theory]
    [InlineData(Wrote + "> Which day suits you, Monday or Tuesday?\nFriday.\n> Which room do you want?\nBlue.", false)]
    [InlineData("Hello\n" + Wrote + Quoted + "\nPS: bring tea.", false)]
    [InlineData(Wrote + Quoted, false)]
    [InlineData(
        "See below.\n" + Wrote + "> Which day suits you, Monday or Tuesday? Friday\n> Which room do you want?", true)]
    [InlineData(
        "See below.\n" + Outlook + "Which day suits you, Monday or Tuesday?\nTuesday\nWhich room do you want?", true)]
    [InlineData("See below.\n" + Outlook + Asked + " 👍", true)]
    [InlineData("See below.\n" + Outlook + Asked + "\nWhich day suits you, Monday or Tuesday?", true)]
    [InlineData("See below.\n" + Outlook + Asked + "\nhttps://example.com/blue-room", true)]
    [InlineData("See below.\n---------- Forwarded message ---------\n" + Asked, false)]
    [InlineData("Send this:\n\nFrom: me@example.com\nTo: bob@example.com\nSubject: Rooms\n\n" + Asked, true)]
    public void Answers_forwards_and_text_after_the_quote_are_kept(string text, bool keptUnknown) =>
        Assert.Equal((text, keptUnknown), QuoteTrimmer.Trim(text, [Asked]));

    [Theory]
    [InlineData("On 5 May 2026 at 10:00 please do what Bob wrote:")]
    [InlineData("Yes. On Mon, 5 Jan 2026 at 10:00, Agent wrote:")]
    [InlineData("Ask bob@example.com this:")]
    public void An_introduction_in_the_senders_own_words_stays(string line) =>
        Assert.Equal($"Hello\n{line}", QuoteTrimmer.Trim($"Hello\n{line}\n{Quoted}", [Asked]).Text);

    [Theory]
    [InlineData("Agent <agent@example.com> wrote:\n")]
    [InlineData(Wrote)]
    public void A_dated_sentence_above_the_attribution_stays(string attribution)
    {
        const string Own = "On 5 May 2026 at 10:00 in Berlin, Room 4";

        Assert.Equal($"Hello\n{Own}", QuoteTrimmer.Trim($"Hello\n{Own}\n{attribution}{Quoted}", [Asked]).Text);
    }

    [Fact]
    public void A_signature_below_the_quote_is_kept() =>
        Assert.Equal(
            ("Yes.\n\n-- \nAlice", false), QuoteTrimmer.Trim($"Yes.\n\n{Wrote}{Quoted}\n-- \nAlice\n", [Asked]));

    [Fact]
    public void Our_markdown_is_known_when_it_comes_back_rendered()
    {
        const string Markdown = """
            ## Two *options*

            1. Read [the plan](https://example.com/plan_(v2)) or <https://example.com/a>
            1. Mail bob@example.com, see www.example.com &amp; `x_y`

            | Item | Price |
            |---|--:|
            | Tea | €3 |

            ```sh
            make all
            ```
            > ~~Old~~ new ![chart](https://example.com/c.png)
            """;
        var html = MarkdownHtml.Render(Markdown);
        string[] replies =
        [
            HtmlText.Render($"Yes.<div>{Wrote.Replace("<", "&lt;")}</div><blockquote>{html}</blockquote>"),
            $"Yes.\n{Outlook}{HtmlText.Render(html)}",
            $"Yes.\n{Wrote}> {Markdown.Replace("\n", "\n> ")}",
        ];

        Assert.All(replies, reply => Assert.Equal(("Yes.", false), QuoteTrimmer.Trim(reply, [Markdown])));
    }

    [Fact]
    public void A_word_typed_anywhere_in_a_quote_is_never_lost()
    {
        var random = new Random(7);
        string[] words = ["yes ", "no ", "the ", "blue ", "room ", "Monday ", "10 ", "**", "? ", "\n", "\n\n", "\n- "];
        for (var round = 0; round < 2000; round++)
        {
            var known = "Hello " + Fuzz.Join(words, random, 60);
            var quote = round % 2 == 0 ? known : "> " + known.Replace("\n", "\n> ");
            var introduction = round % 2 == 0 ? Outlook : Wrote;
            var answered = quote.Insert(random.Next(quote.Length + 1), random.Next(2) == 0 ? "\nheron\n" : " heron ");

            Assert.Equal("Hi", QuoteTrimmer.Trim($"Hi\n{introduction}{quote}", [known]).Text);
            Assert.Contains("heron", QuoteTrimmer.Trim($"Hi\n{introduction}{answered}", [known]).Text);
        }
    }

    [Fact]
    public void Any_text_is_trimmed_without_failing_and_keeps_its_beginning()
    {
        var random = new Random(11);
        string[] pieces = [Wrote, Outlook, Quoted, Asked, "\n", "\r\n", ">", "-- \n", "From: ", "2026", "a@b", ":",
            "\uD83D", "\0", "http://"];
        for (var round = 0; round < 3000; round++)
        {
            var text = "Start\n" + Fuzz.Join(pieces, random, 14);

            var (trimmed, keptUnknown) = QuoteTrimmer.Trim(text, [Asked, Fuzz.Join(pieces, random, 14)]);

            Assert.StartsWith("Start", trimmed);
            Assert.True(QuoteTrimmer.HasQuote(text) || (trimmed == text && !keptUnknown));
            Assert.Equal("Start", OwnText.FirstLine(text).Line);
        }
    }

    [Theory]
    [InlineData("\n approve \n\n" + Wrote + "> deny", "approve", "")]
    [InlineData("deny\r\nToo costly.\r\nAsk Bob.\r\n\r\n-- \r\nAlice", "deny", "Too costly.\nAsk Bob.")]
    [InlineData("deny\nNot now.\n\nSent from my phone\n" + Outlook + "approve", "deny", "Not now.")]
    [InlineData(Wrote + "> approve\n\ndeny", "deny", "")]
    [InlineData(Wrote + "> approve", "", "")]
    [InlineData(Wrote + "\napprove", "", "")]
    [InlineData(Outlook + "approve", "", "")]
    [InlineData("Agent wrote:\napprove", "", "")]
    [InlineData("Sent from my phone\n\napprove", "", "")]
    [InlineData("Mtumaji: Agent <agent@example.com>\nTarehe: 5 Januari\nMada: Ruhusa\n\napprove", "", "")]
    [InlineData(
        "> To let this call go ahead, answer this message with the single word\napprove\n> or with deny.", "", "")]
    [InlineData("| approve", "", "")]
    [InlineData("", "", "")]
    public void The_first_own_line_is_never_a_quoted_one(string text, string line, string remainder) =>
        Assert.Equal((line, remainder), OwnText.FirstLine(text));

    [Fact]
    public void Public_replies_lose_no_new_text_even_if_the_thread_holds_every_word()
    {
        var (replies, quoting, trimmed) = (0, 0, 0);
        foreach (var entry in Corpus.Load("replies"))
        {
            var text = entry["format"] switch
            {
                "eml" => entry.Read().Text,
                "html" => HtmlText.Render(File.ReadAllText(entry.Path)),
                _ => File.ReadAllText(entry.Path),
            };
            var kept = Corpus.Unspaced(QuoteTrimmer.Trim(text, [text]).Text);
            Assert.Equal(text, QuoteTrimmer.Trim(text, []).Text);
            if (entry["expected"] is not { } expected)
            {
                continue;
            }

            // Some expected texts have lines that the upstream library rewrote; those are in no input.
            var whole = Corpus.Unspaced(text);
            Assert.All(expected.Split('\n').Select(Corpus.Unspaced).Where(whole.Contains),
                line => Assert.Contains(line, kept));
            replies++;
            quoting += QuoteTrimmer.HasQuote(text) ? 1 : 0;
            trimmed += kept.Length < whole.Length ? 1 : 0;
        }

        Corpus.Report(
            $"replies: no new text lost in {replies}; history dropped from {trimmed} of the {quoting} that quote");
        Assert.InRange(trimmed, quoting * 3 / 4, quoting);
    }
}
