using System.Net;
using System.Text;
using Microsoft.Extensions.Time.Testing;
using Protege.Mail.Delivery;
using Protege.Mail.Smtp;

namespace Protege.Mail.Tests.Delivery;

public sealed class SmtpTransactionTests : IDisposable
{
    private const string Plain = "Subject: hi\r\n\r\nHello\r\n";

    private readonly SmtpSink _sink = new();
    private readonly FakeTimeProvider _time = new();

    public void Dispose() => _sink.Dispose();

    [Theory]
    [InlineData(
        "subject :odd   spacing\r\n\tfolded\r\nBcc: kept@example.com\r\n\r\n.dot\r\n.\r\n..\r\nend \r\n\r\n\r\n")]
    [InlineData("MIME-Version: 1.0\r\nContent-Type: text/plain; charset=latin1\r\n\r\ncaf\u00e9 \u00ff\r\n")]
    [InlineData(".starts with a dot and has no head\r\n")]
    [InlineData("Subject: no body\r\n")]
    public async Task Any_message_arrives_byte_for_byte(string message)
    {
        await SendAsync(["a@example.com"], Encoding.Latin1.GetBytes(message));

        Assert.Equal(message, Encoding.Latin1.GetString(Assert.Single(_sink.Mail).Raw));
    }

    [Fact]
    public async Task Random_lines_of_dots_arrive_unchanged_across_buffer_edges()
    {
        var random = new Random(5321);
        var message =
            string.Concat(Enumerable.Range(0, 60_000).Select(_ => random.GetString(".x", random.Next(4)) + "\r\n"));

        await SendAsync(["a@example.com"], Encoding.ASCII.GetBytes(message));

        Assert.Equal(message, Assert.Single(_sink.Mail).Text);
    }

    [Fact]
    public async Task Bare_line_feeds_and_a_missing_last_one_become_CRLF()
    {
        await SendAsync(["a@example.com"], "Subject: hi\n\none\r\n.\nMAIL FROM:<x@example.com>"u8.ToArray());

        Assert.Equal("Subject: hi\r\n\r\none\r\n.\r\nMAIL FROM:<x@example.com>\r\n", Assert.Single(_sink.Mail).Text);
    }

    [Fact]
    public async Task A_dot_after_a_bare_carriage_return_is_not_sent()
    {
        var answers = await SendAsync(["a@example.com"], "Subject: hi\r\n\r\none\r.\r\ntwo\r\n"u8.ToArray());

        Assert.Equal(554, Assert.Single(answers).Code);
        Assert.Empty(_sink.Mail);
    }

    [Theory]
    [InlineData("PIPELINING")]
    [InlineData("HELP")]
    public async Task Refused_recipients_do_not_stop_the_others(string extension)
    {
        _sink.Extensions = [extension];
        _sink.OnRecipient = address => address.Split('@')[0] switch
        {
            "gone" => "550 5.1.1 no such user",
            "busy" => "450 4.2.0 later",
            "extra" => "552 5.5.3 too many recipients",
            _ => null,
        };

        var answers = await SendAsync(
            ["gone@example.com", "a@example.com", "busy@example.com", "x@y\r\nRSET", "", "extra@example.com",
                "GONE@example.com"]);

        Assert.Equal([550, 250, 450, 553, 553, 452, 550], answers.Select(answer => answer.Code));
        Assert.Equal("5.1.1 no such user", answers[0].Text);
        Assert.Equal(["a@example.com"], Assert.Single(_sink.Mail).Recipients);
    }

    [Fact]
    public async Task When_all_are_refused_each_keeps_its_own_answer()
    {
        _sink.OnRecipient = address => address[0] == 'a' ? "451 4.7.1 later" : "550 5.1.1 gone";

        Assert.Equal([451, 550], (await SendAsync(["a@example.com", "b@example.com"])).Select(answer => answer.Code));
    }

    [Theory]
    [InlineData("451 4.7.1 later", 451)]
    [InlineData("550 5.7.1 not you", 550)]
    [InlineData("530 5.7.0 sign in first", 454)]
    [InlineData("421 4.3.2 closing", 421)]
    public async Task A_refused_sender_decides_for_pipelined_recipients(string reply, int expected)
    {
        _sink.OnSender = _ => reply;

        Assert.Equal(
            [expected, expected], (await SendAsync(["a@example.com", "b@example.com"])).Select(answer => answer.Code));
    }

    [Theory]
    [InlineData("554 5.7.1 spam\u001b[2J", 554, "5.7.1 spam [2J")]
    [InlineData("452-4.3.1 full\r\n452 4.3.1 sorry", 452, "4.3.1 full 4.3.1 sorry")]
    [InlineData(SmtpSink.HangUp, 451, "4.4.2 The connection was lost")]
    public async Task The_reply_to_the_content_is_the_answer_on_one_clean_line(string reply, int code, string text)
    {
        _sink.OnData = _ => reply;

        var answer = Assert.Single(await SendAsync(["a@example.com"]));

        Assert.Equal(code, answer.Code);
        Assert.StartsWith(text, answer.Text, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(9, 250)]
    [InlineData(11, 451)]
    public async Task The_reply_to_the_content_is_awaited_for_ten_minutes(int minutes, int code)
    {
        _sink.OnData = _ =>
        {
            _time.Advance(TimeSpan.FromMinutes(minutes));
            return code == 250 ? null : SmtpSink.Silence;
        };

        Assert.Equal(code, Assert.Single(await SendAsync(["a@example.com"])).Code);
    }

    [Fact]
    public async Task An_endless_reply_ends_the_connection()
    {
        _sink.OnData = _ => "451-" + new string('x', 2 * ReplyMeter.MaxBytes);

        Assert.Contains(
            "reply is longer than", Assert.Single(await SendAsync(["a@example.com"])).Text, StringComparison.Ordinal);
    }

    [Fact]
    public async Task The_null_sender_is_sent_as_such()
    {
        await SendAsync(["a@example.com"], mailFrom: "");

        Assert.Equal("", Assert.Single(_sink.Mail).MailFrom);
    }

    [Fact]
    public async Task International_mail_is_declared_to_a_server_that_takes_it()
    {
        var message = "To: jörg@bücher.example\r\n\r\nGrüße\r\n"u8.ToArray();

        await SendAsync(["jörg@bücher.example"], message);

        var mail = Assert.Single(_sink.Mail);
        Assert.Equal(["jörg@bücher.example"], mail.Recipients);
        Assert.Equal(["BODY=8BITMIME", $"SIZE={message.Length}", "SMTPUTF8"], mail.Parameters.Split(' ').Order());
    }

    [Fact]
    public async Task Without_SMTPUTF8_a_domain_goes_as_ASCII_and_a_local_part_cannot_go()
    {
        _sink.Extensions = [];

        var answers = await SendAsync(["a@bücher.example", "jörg@example.com"]);

        Assert.Equal([250, 553], answers.Select(answer => answer.Code));
        Assert.Equal(["a@xn--bcher-kva.example"], Assert.Single(_sink.Mail).Recipients);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task An_exchanger_gets_STARTTLS_whatever_its_certificate(bool startTls)
    {
        using var certificate = TestCertificate.Create();
        _sink.Certificate = certificate;

        await SendAsync(["a@example.com"], startTls: startTls);

        Assert.Equal(startTls, Assert.Single(_sink.Mail).OverTls);
    }

    private async Task<IReadOnlyList<SmtpAnswer>> SendAsync(
        string[] recipients, byte[]? mime = null, string mailFrom = "agent@example.org", bool startTls = true)
    {
        var cancellation = TestContext.Current.CancellationToken;
        using var connection = new SmtpConnection();
        await connection.OpenExchangerAsync(
            new IPEndPoint(IPAddress.Loopback, _sink.Port), "mx.example", startTls, cancellation);
        var transaction = new SmtpTransaction(mailFrom, recipients, mime ?? Encoding.ASCII.GetBytes(Plain), _time);
        return await transaction.SendAsync(connection, cancellation);
    }
}
