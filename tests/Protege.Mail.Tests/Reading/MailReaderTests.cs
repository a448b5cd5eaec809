using System.Text;
using Protege.Mail.Reading;
using static Protege.Mail.Tests.Reading.Letters;

namespace Protege.Mail.Tests.Reading;

public sealed class MailReaderTests
{
    private const string Headers = Alice + "To: agent@example.com\nSubject: Plan\nMessage-ID: <1@example.com>\n"
        + "Date: Mon, 5 Jan 2026 10:00:00 +0000\n";

    [Fact]
    public void Headers_come_out_bare_and_whole()
    {
        var mail = Read("""
            Return-Path: <bounce@example.com>
            From: =?utf-8?q?Zo=C3=AB?= <Zoe@Example.COM>, b@bücher.example
            From: c@xn--strae-oqa.example
            To: Team: a@example.com, "B, b" <b@example.com>;
            Reply-To: desk@example.com
            Subject: =?utf-8?q?one=0D=0Atwo?=
             three
            Message-ID: (comment) <AbC@example.com>
            In-Reply-To: Your message of Monday <Parent@example.com>
            References: <root@example.com>,<long
             folded@example.com> <Parent@example.com>
            X-Protege-Recursion: 3
            X-Protege-Recursion: -99999999999999999999
            Thread-Topic: one

            Hello
            """);

        Assert.Equal(["Zoe@Example.COM", "b@xn--bcher-kva.example", "c@xn--strae-oqa.example"], mail.From);
        Assert.Equal(["a@example.com", "b@example.com", "desk@example.com"], mail.To.Concat(mail.ReplyTo));
        Assert.Equal(["<root@example.com>", "<longfolded@example.com>", "<Parent@example.com>"], mail.References);
        Assert.Equal(("Zoë", "one two three", "one"), (mail.FromName, mail.Subject, mail.ThreadTopic));
        Assert.Equal(("<AbC@example.com>", "<Parent@example.com>"), (mail.MessageId, mail.InReplyTo));
        Assert.Equal("bounce@example.com", mail.ReturnPath);
        Assert.Equal(int.MinValue, mail.Recursion);
    }

    [Theory]
    [InlineData("From alice@example.com Mon Jan  5 10:00:00 2026\n" + Alice + "\nHello")]
    [InlineData("\uFEFF" + Alice + "\nHello")]
    [InlineData("some debris\n" + Alice + "\nHello")]
    [InlineData(Alice + "not a header\nSubject: x\n\nHello")]
    [InlineData(Alice + "Content-Type: multipart/mixed; boundary=absent\n\nHello")]
    [InlineData(Alice + "Content-Type: multipart/mixed\n\nHello")]
    [InlineData(Alice + "Content-Type: multipart/mixed; boundary=b\n\n--b\n\nHello")]
    [InlineData(Alice + "Content-Type: text\n\nHello")]
    [InlineData(Alice + "Content-Type: ;;;\n\nHello")]
    [InlineData(Alice + "Content-Type: text/x-unheard-of\n\nHello")]
    [InlineData(Alice + "Content-Transfer-Encoding: unheard-of\n\nHello")]
    [InlineData(Alice + "Content-Transfer-Encoding: base64\n\nSGVs\n!!bG8=")]
    [InlineData(Alice + "Hello")]
    public void Broken_messages_are_still_read(string raw)
    {
        var mail = Read(raw);

        Assert.Equal(("alice@example.com", "Hello"), (Assert.Single(mail.From), mail.Text));
    }

    [Fact]
    public void Body_text_is_never_taken_for_headers()
    {
        var mail = Read("\n" + Alice + "\nHello");

        Assert.Empty(mail.From);
        Assert.EndsWith("Hello", mail.Text);
    }

    [Fact]
    public void Messages_past_a_limit_are_refused_for_good_and_those_at_it_are_read()
    {
        static string Nest(int depth) => Alice + Repeat("Content-Type: message/rfc822\n\n", depth) + "\nHello";
        static string Parts(int count) => Alice + Multipart("mixed", [.. Enumerable.Repeat("\nHello", count)]);
        static string Refusal(string raw)
        {
            var answer = Assert.Throws<UnreadableMailException>(() => Read(raw)).Answer;
            Assert.True(answer.IsPermanent);
            return answer.Text;
        }

        Assert.Contains("empty", Refusal(" \r\n"));
        Assert.Contains("header block", Refusal(Repeat("X-A: b\n", 40_000) + "\nHello"));
        Assert.Contains(
            "headers of the message's parts", Refusal(Multipart("mixed", Repeat("X-A: b\n", 200_000) + "\n")));
        Assert.Contains("nested", Refusal(Nest(100_000)));
        Assert.Contains(
            "nested", Refusal(Enumerable.Range(0, 51).Aggregate("\nHi", (inner, _) => Multipart("mixed", inner))));
        Assert.Contains("parts", Refusal(Parts(ReadingLimits.Parts)));
        Assert.Contains("Hello", Read(Nest(ReadingLimits.Depth)).Text);
        Assert.Contains("Hello", Read(Parts(ReadingLimits.Parts - 1)).Text);
        Assert.Equal("Hello", Read(Repeat("X-A: b\n", 30_000) + "\nHello").Text);
    }

    [Fact]
    public void Long_text_is_cut_and_says_so()
    {
        var text = Read(Alice + "\nx" + Repeat("😀", ReadingLimits.TextChars)).Text;

        Assert.EndsWith("😀\n\n[The message is too long, and is cut here.]", text);
        Assert.InRange(text.Length, ReadingLimits.TextChars, ReadingLimits.TextChars + 50);
    }

    [Fact]
    public void A_large_attachment_is_not_held_in_memory()
    {
        const int Lines = 440_000;
        var content = Repeat(Repeat("QUJD", 19) + "\n", Lines);
        var raw = new MemoryStream(Encoding.ASCII.GetBytes(
            $"{Alice}Content-Type: application/pdf\nContent-Transfer-Encoding: base64\n\n{content}"));
        var before = GC.GetAllocatedBytesForCurrentThread();

        var file = Assert.Single(MailReader.Read(raw).Attachments);
        file.CopyTo(Stream.Null);

        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 2_000_000);
        Assert.Equal(57 * Lines, file.Size);
        Assert.True(raw.CanRead);
    }

    [Fact]
    public void The_fingerprint_ignores_what_servers_change()
    {
        var sent = Read(Headers + "Content-Transfer-Encoding: 8bit\n\nGrüße\nAlice");
        var relayed =
            "Received: by mx.example.com\nDKIM-Signature: v=1\n" + Headers.Replace("Subject: ", "Subject:\n ");

        Assert.Matches("^[0-9a-f]{64}$", sent.Fingerprint);
        Assert.Equal(
            sent.Fingerprint, Read(relayed + "Content-Transfer-Encoding: 8bit\n\nGrüße\r\nAlice\r\n").Fingerprint);
    }

    [Fact]
    public void A_huge_address_list_is_still_read()
    {
        var mail = Read($"From: {string.Concat(Enumerable.Repeat("a,", 100_000))} eve@example.net\n\nHello");

        Assert.Equal(["eve@example.net"], mail.From);
    }

    [Theory]
    [InlineData("Plan", "Plan B")]
    [InlineData("10:00", "10:01")]
    [InlineData("agent@", "other@")]
    [InlineData("alice@", "bob@")]
    [InlineData("<1@", "<2@")]
    [InlineData("one\ntwo", "onetwo")]
    [InlineData("AQID", "AQIE")]
    [InlineData("a.bin", "b.bin")]
    [InlineData("Subject:", "Reply-To: desk@example.com\nSubject:")]
    [InlineData("\none\ntwo", "Content-Type: text/plain; charset=koi8-r\n\none\ntwo")]
    public void The_fingerprint_changes_with_what_the_author_wrote(string part, string changed)
    {
        var raw = Headers + Multipart("mixed", "\none\ntwo", File("application/x; name=a.bin", [1, 2, 3]));

        Assert.NotEqual(Read(raw).Fingerprint, Read(raw.Replace(part, changed)).Fingerprint);
    }

    [Fact]
    public void Damaged_messages_are_read_or_refused_for_good()
    {
        var raw = Headers + Multipart(
            "mixed",
            Multipart("alternative", Part("text/plain; format=flowed", "a \nb"),
                Part("text/html", "<p>a<a href=http://b>c</a>")),
            Part(
                "text/calendar",
                "BEGIN:VEVENT\nDTSTART;TZID=\"x\":20260105T100000\nATTENDEE;CN=a:mailto:b\nEND:VEVENT"),
            Part("text/rtf", @"{\rtf1\ansicpg932{\*\x y}\u233?\'e9\par}"),
            Part("message/rfc822", Headers + "\nHello"),
            File("image/png; name=\"ä.png\"", Png));

        Fuzz.Reader([Encoding.UTF8.GetBytes(raw)], rounds: 1500);
    }
}
