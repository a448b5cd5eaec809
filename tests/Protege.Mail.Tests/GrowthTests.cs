using System.Text;
using Protege.Mail.Composing;
using Protege.Mail.Quotes;
using Protege.Mail.Reading;
using Protege.Mail.Reading.Html;
using Protege.Mail.Tests.Reading;
using static Protege.Mail.Tests.Reading.Letters;

namespace Protege.Mail.Tests;

/// <summary>
/// What is made of a text, and the memory that making it takes, stay in proportion to the text. A fault of this kind
/// multiplies one long thing by many short ones, so the inputs are a few pieces, some repeated very often.
/// </summary>
public sealed class GrowthTests
{
    private const int Rounds = 200;
    private const int BytesForEachCharacter = 64;
    private const int AllocationForEachCharacter = 2500;

    private static readonly string[] MarkdownPieces =
    [
        "|a", "|-", "|:-:", "|", "|\n", "|1\n", "\n", "\n\n", "\r", "a\n", "a|b\n-|-\n", "\n|-|\n", "`\n`|", ">", "> ",
        "- ", "1. ", "*a", "**", "~~", "`", "[a]", "![a]", "[a][]", "[", "](u)", "\n\n[a]: http://e.example/", "&amp;",
        "\\_", " '", "'\n\n", "www.e.example ", "<a@e.example>", "\"", "é", "\u2028", "\t", "x",
    ];

    private static readonly string[] HtmlPieces =
    [
        "<blockquote>", "<ol start=2000000000>", "<ul>", "<li>", "<hr>", "<pre>", "<table>", "<tr>", "<td>", "<br>",
        "<p>", "</p>", "<a href='http://e.example/", "<img src='http://e.example/", "'>", "</a>", "<b style='", "<x",
        "color:red;", " class='", "a ", "<style>.b{display:none}</style>", "a\n\n", "\"", "&", "é", "x",
    ];

    private static readonly string[] TextPieces =
    [
        ">", "> a\n", "a \n", "\n", "On Monday, Bob wrote:\n", "From: a@e.example\n", "-- \n", "<<", "<param>", "{",
        "\\par ", "\\u233?", "BEGIN:VEVENT\n", "DUE:20260101\n", "ATTENDEE;CN=", ":", "Final-Recipient: a\n", "x",
    ];

    [Theory]
    [InlineData("ragged")]
    [InlineData("wide row")]
    [InlineData("joined row")]
    [InlineData("address")]
    [InlineData("title")]
    [InlineData("bold heading")]
    [InlineData("quotes")]
    public void Markdown_that_would_multiply_is_sent_whole_without_formatting(string kind)
    {
        var body = kind switch
        {
            "ragged" => Repeat("|a", 500) + "|\n" + Repeat("|-", 500) + "|\n" + Repeat("|1\n", 660),
            "wide row" => "> a|b\r\n> -|-\r\n" + Repeat("> 1|2\r\n", 600) + Repeat("|a\u2028", 600),
            "joined row" => "a|b\n-|-\n" + Repeat("1|2\n", 600) + Repeat("|`\n`", 600) + "|",
            "address" => $"[a]: http://e.example/{Repeat("&amp;x", 2000)}\n\n{Repeat("[a] ", 3000)}",
            "title" => $"[a]: u '{Repeat("\\_x\n", 3000)}'\n\n{Repeat("![A] ", 3000)}",
            "bold heading" => "**a**|b\n-|-\n" + Repeat("1|2\n", 40_000),
            _ => Repeat(Repeat(">", 50) + "\n\n", 200),
        };

        AssertInProportion(body, () => Compose(body).Length);
        Assert.Equal(body, System.Net.WebUtility.HtmlDecode(MarkdownHtml.Render(body).Split('>', '<')[2]));
    }

    [Theory]
    [InlineData("|\\\n")]
    [InlineData("|  \n")]
    [InlineData("|[\n](u)")]
    [InlineData("|![a|\n](u)")]
    [InlineData("|[a](\nu)")]
    [InlineData("|*a\nb*")]
    public void A_line_end_within_a_cell_hides_no_wide_row(string cell)
    {
        var body = "a|b\n-|-\n" + Repeat("1|2\n", 600) + Repeat(cell, 600) + "|";

        AssertInProportion(body, () => Compose(body).Length);
    }

    [Fact]
    public void A_long_table_with_some_short_rows_and_links_by_reference_is_formatted()
    {
        var rows = Repeat("| tea | 3 | [shop] |\n| rice |\n", 400);

        var html = MarkdownHtml.Render($"|**What**|Count|Where|\n|-|-:|-|\n{rows}\n[shop]: https://e.example/shop");

        Assert.Equal((2400, 400), (html.AsSpan().Count("<td"), html.AsSpan().Count("href=\"https://e.example/shop\"")));
    }

    [Fact]
    public void A_message_is_in_proportion_to_its_markdown()
    {
        foreach (var body in Inputs(MarkdownPieces))
        {
            // The moving of cells that follow a mark has a fixed limit, and leaves only short-lived garbage.
            var mayMoveCells = body.Contains('|') && body.AsSpan().ContainsAny("*~[");
            AssertInProportion(body, () => Compose(body).Length, spareBytes: mayMoveCells ? 600_000_000 : 0);
        }
    }

    [Fact]
    public void A_message_is_in_proportion_to_its_html() => ForInputs(HtmlPieces, html => Compose("", html).Length);

    [Fact]
    public void Text_is_in_proportion_to_its_html() => ForInputs(HtmlPieces, html => HtmlText.Render(html).Length);

    [Fact]
    public void A_long_tag_name_is_not_copied_for_each_of_its_classes()
    {
        var html = $"<style>.b{{display:none}}</style><{Repeat("x", 20_000)} class='{Repeat("a ", 10_000)}b'>hidden";

        AssertInProportion(html, () => HtmlText.Render(html).Length);
        Assert.Empty(HtmlText.Render(html));
    }

    [Theory]
    [InlineData("text/plain; format=flowed")]
    [InlineData("text/enriched")]
    [InlineData("text/rtf")]
    [InlineData("text/calendar")]
    [InlineData("message/delivery-status")]
    public void What_is_read_is_in_proportion_to_the_message(string type) => ForInputs(TextPieces, content =>
    {
        var mail = Read(Alice + Part(type, content));
        return QuoteTrimmer.Trim(mail.Text, [content]).Text.Length + mail.Attachments.Sum(file => file.Size);
    });

    [Theory]
    [InlineData("message/rfc822; name=a.eml")]
    [InlineData("application/octet-stream; name=a.eml")]
    public void Messages_within_messages_do_not_store_their_files_at_every_level(string type)
    {
        var content = new byte[50_000];
        var raw = Alice + File("application/pdf; name=inner.pdf", content);
        for (var level = 0; level < 20; level++)
        {
            raw = Alice + Part(type, raw);
        }

        var files = Read(raw).Attachments;

        Assert.Equal(["a.eml", "a-2.eml", "inner.pdf"], files.Select(file => file.FileName));
        Assert.Equal(content, files[^1].Content());
    }

    [Fact]
    public void Files_of_one_name_are_not_numbered_from_the_start_each_time()
    {
        FileNames names = new();
        List<string> given = [];

        AssertInProportion(Repeat("a", 3000), () =>
        {
            given.AddRange(Enumerable.Range(0, 3000).Select(_ => names.Claim("a", "image/png")));
            return given.Count;
        });

        Assert.Equal(["a", .. Enumerable.Range(2, 2999).Select(number => $"a-{number}")], given);
    }

    [Fact]
    public void A_reply_does_not_grow_with_its_thread()
    {
        string[] ancestors = [.. Enumerable.Range(0, 10_000).Select(number => $"<{number}@e.example>")];

        var reply = MailComposer.Compose(Letter("Yes.") with
        {
            Subject = Repeat("Re: a ", 10_000),
            References = ancestors,
            InReplyTo = ancestors[^1],
            ThreadIndex = Convert.ToBase64String(new byte[22 + (5 * 10_000)]),
        });

        Assert.InRange(reply.Length, 1, 5000);
    }

    private static void ForInputs(string[] pieces, Func<string, long> sizeOfResult)
    {
        foreach (var source in Inputs(pieces))
        {
            AssertInProportion(source, () => sizeOfResult(source));
        }
    }

    private static IEnumerable<string> Inputs(string[] pieces)
    {
        Random random = new(11);
        for (var round = 0; round < Rounds; round++)
        {
            StringBuilder input = new();
            for (var runs = random.Next(2, 9); runs > 0; runs--)
            {
                input.Append(Repeat(Fuzz.Join(pieces, random, most: 4), random.GetItems([1, 1, 30, 1000], 1)[0]));
            }

            yield return input.ToString();
        }
    }

    private static void AssertInProportion(string source, Func<long> sizeOfResult, long spareBytes = 0)
    {
        var before = GC.GetAllocatedBytesForCurrentThread();
        var size = sizeOfResult();
        var allocated = GC.GetAllocatedBytesForCurrentThread() - before;

        // The allowance is for what any message costs, and for loading tables on first use.
        var characters = source.Length + 2000L;
        Assert.True(
            size <= BytesForEachCharacter * characters
                && allocated <= (AllocationForEachCharacter * characters) + spareBytes,
            $"{source.Length} characters became {size} and took {allocated} bytes: {source}");
    }

    private static byte[] Compose(string body, string? html = null) =>
        MailComposer.Compose(Letter(body) with { Html = html });

    private static OutgoingMail Letter(string body) => new()
    {
        MessageId = "<a@example.com>",
        Date = DateTimeOffset.UnixEpoch,
        From = "agent@example.com",
        To = ["alice@example.com"],
        Subject = "Answer",
        Body = body,
    };
}
