using System.Text;
using MimeKit;
using Protege.Mail.Composing;
using Protege.Mail.Reading;
using Protege.Mail.Tests.Reading;

namespace Protege.Mail.Tests.Composing;

public sealed class MailComposerTests
{
    private static readonly OutgoingMail Reply = new()
    {
        MessageId = "<Ours@example.com>",
        Date = new(2026, 1, 5, 10, 0, 0, TimeSpan.Zero),
        From = "agent@example.com",
        FromName = "Zoë, the \"Agent\"",
        To = ["alice@example.com", "bob@bücher.example"],
        Subject = "Re: Grüße",
        Body = "A **bold** claim <script>x()</script>\nSecond line",
        InReplyTo = "<Parent@example.com>",
        References = ["<root@example.com>"],
        IsReply = true,
        Recursion = 2,
    };

    [Fact]
    public void A_reply_has_both_forms_its_thread_and_its_marks()
    {
        var mail = Letters.Read(MailComposer.Compose(Reply));

        Assert.Equal((Reply.FromName, Reply.Subject, Reply.Body), (mail.FromName, mail.Subject, mail.Text));
        Assert.Equal(["alice@example.com", "bob@xn--bcher-kva.example"], mail.To);
        Assert.Equal(["<root@example.com>", "<Parent@example.com>"], mail.References);
        Assert.Equal((Reply.MessageId, Reply.InReplyTo, "Grüße"), (mail.MessageId, mail.InReplyTo, mail.ThreadTopic));
        Assert.Equal((MailKind.Agent, 2), (mail.Kind, mail.Recursion));
        Assert.Contains("<strong>bold</strong> claim &lt;script&gt;x()&lt;/script&gt;<br>", mail.Html);
        Assert.Equal("auto-replied", Parse(Reply).Headers["Auto-Submitted"]);
        Assert.Equal("auto-generated", Parse(Reply with { IsReply = false }).Headers["Auto-Submitted"]);
    }

    [Fact]
    public void Plain_mail_has_no_html_and_html_alone_gets_a_plain_form()
    {
        Assert.Null(Parse(Reply with { PlainOnly = true }).HtmlBody);
        Assert.Equal("Hi", Parse(Reply with { Body = "", Html = "<p onclick=x()>Hi" }).TextBody?.Trim());
    }

    [Fact]
    public void Long_references_keep_the_root_and_the_latest()
    {
        var references = Parse(Reply with { References = [.. Enumerable.Range(0, 500).Select(n => $"<{n}@x>")] })
            .References;

        Assert.Equal((20, "0@x", "499@x", "Parent@example.com"),
            (references.Count, references[0], references[^2], references[^1]));
    }

    // Both are published indexes: the first from desktop Outlook, the second from Exchange Online.
    [Theory]
    [InlineData("AdQc2DN7rLoS3hgnE/O76rpFzxN/EwAddF4A", "2018-07-16T21:43:22.83Z")]
    [InlineData("AQHWLRNo4NaOjvXU8EODe0ZotrA8B6itzaxf", "2020-05-18T12:57:39.76Z")]
    public void The_thread_index_grows_as_outlooks_does(string real, string time)
    {
        var expected = Convert.FromBase64String(real);
        var date = DateTimeOffset.Parse(time, System.Globalization.CultureInfo.InvariantCulture);

        var index = Parse(Reply with { ThreadIndex = Convert.ToBase64String(expected[..22]), Date = date })
            .Headers["Thread-Index"];

        Assert.Equal(expected[..^1], Convert.FromBase64String(index ?? "")[..^1]);
    }

    [Fact]
    public void A_new_thread_gets_a_root_index_and_a_reply_invents_none()
    {
        var root = Convert.FromBase64String(Parse(Reply with { InReplyTo = null }).Headers["Thread-Index"] ?? "");

        Assert.Equal((22, 1), (root.Length, root[0]));
        Assert.Null(Parse(Reply).Headers["Thread-Index"]);
    }

    [Theory]
    [InlineData("Importance", true)]
    [InlineData("X-Ticket-Id", true)]
    [InlineData("X-Priority", true)]
    [InlineData("Bcc", false)]
    [InlineData("Reply-To", false)]
    [InlineData("Sender", false)]
    [InlineData("Resent-To", false)]
    [InlineData("Content-Type", false)]
    [InlineData("Disposition-Notification-To", false)]
    [InlineData("X-Confirm-Reading-To", false)]
    [InlineData("x-protege-recursion", false)]
    [InlineData("X-SMTPAPI", false)]
    [InlineData("X-A\n", false)]
    [InlineData("X-A: b\r\nBcc", false)]
    public void Only_harmless_extra_headers_get_through(string name, bool expected)
    {
        var raw = MailComposer.Compose(Reply with { Headers = new Dictionary<string, string> { [name] = "heron" } });

        Assert.Equal(expected, Encoding.ASCII.GetString(raw).Contains("heron"));
    }

    [Fact]
    public void Attachments_arrive_unchanged()
    {
        byte[] content = [0, 255, 10, 13, .. "\n.\n"u8];

        var files = Letters.Read(MailComposer.Compose(Reply with
        {
            Attachments = [new("/tmp/議事録.pdf", null, content), new("a.txt", "nonsense", content),
                new("b", "message/rfc822", content)],
        })).Attachments;

        Assert.Equal(["議事録.pdf", "a.txt", "b"], files.Select(file => file.OriginalName));
        Assert.Equal(
            ["application/pdf", "text/plain", "application/octet-stream"], files.Select(file => file.ContentType));
        Assert.All(files, file => Assert.Equal(content, file.Content()));
    }

    [Fact]
    public void A_bad_recipient_is_named() => Assert.Contains(
        "a@b.example Bcc: c@d.example",
        Assert.Throws<ArgumentException>(
            () => MailComposer.Compose(Reply with { To = ["a@b.example\r\nBcc: c@d.example"] })).Message);

    [Fact]
    public void No_value_injects_a_header_or_breaks_the_wire_format()
    {
        var random = new Random(13);
        string[] pieces =
        [
            "\r\nBcc: x@example.net", "\n", "\r", "\0", "\u2028", "é", "語", "😀", "\uD83D", " ", "\"", "\\", "<", ">",
                ",", ";", "a", "text/",
            "=?utf-8?q?=0D=0A?=", new('x', 400), "[", "](", "|", "*", "`", "- ", "\n|-|\n", "plain; charset=",
        ];
        var fields = Parse(Reply).Headers.Select(header => header.Field).Append("Thread-Index").Append("X-Note")
            .ToHashSet();
        for (var round = 0; round < 1000; round++)
        {
            string Any() => Fuzz.Join(pieces, random, 10);
            var outgoing = Reply with
            {
                FromName = Any(),
                Subject = Any(),
                Body = Any(),
                InReplyTo = Any(),
                References = [Any(), Any()],
                ThreadIndex = Any(),
                ThreadTopic = Any(),
                Headers = [new("X-Note", Any())],
                Attachments = [new(Any(), Any(), [1])],
            };

            var raw = MailComposer.Compose(outgoing);

            foreach (var line in Encoding.Latin1.GetString(raw).Split("\r\n"))
            {
                Assert.True(line.Length <= 998
                    && !line.Replace('\t', ' ').AsSpan().ContainsAnyExceptInRange(' ', '~'), line);
            }

            var message = MimeMessage.Load(new MemoryStream(raw), TestContext.Current.CancellationToken);
            Assert.Subset(fields, message.Headers.Select(header => header.Field).ToHashSet());
            Assert.Equal(Reply.From, Assert.Single(message.From.Mailboxes).Address);
            Assert.DoesNotContain(message.Subject + message.From[0].Name, char.IsControl);
            Assert.Single(message.Attachments);
        }
    }

    private static MimeMessage Parse(OutgoingMail mail) =>
        MimeMessage.Load(new MemoryStream(MailComposer.Compose(mail)));
}
