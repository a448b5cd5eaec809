using System.Net;
using Protege.Mail.Smtp;
using Protege.Mail.Smtp.Sessions;

namespace Protege.Mail.Tests.Smtp;

public sealed class ListenerCommandTests
{
    [Theory]
    [InlineData("<>", "")]
    [InlineData(" <Alice@Example.com> BODY=8BITMIME SIZE=10 SIZE=10", "Alice@Example.com")]
    [InlineData("<jörg@bücher.example> SMTPUTF8", "jörg@bücher.example")]
    [InlineData("<\"a >\\q\\\" b\"@example.com>", "\"a >\\q\\\" b\"@example.com")]
    [InlineData("<@a.example,@b.example:alice@example.com>", "alice@example.com")]
    [InlineData("<SRS0=x/y+z=.@[IPv6:2001:db8::1]>", "SRS0=x/y+z=.@[IPv6:2001:db8::1]")]
    [InlineData("alice@example.com", "alice@example.com")]
    public async Task The_envelope_holds_what_the_client_wrote(string path, string sender)
    {
        await using var rig = new ListenerRig();
        using var talk = await rig.OpenAsync();

        foreach (var line in (string[])["ehlo a.test.", $"mail from:{path}", "RCPT TO:<Postmaster>",
            "RCPT TO:<用户@例子.example> NOTIFY=NEVER", "RCPT TO:<Postmaster>"])
        {
            Assert.Equal(250, await talk.SayAsync(line));
        }

        Assert.Equal(354, await talk.SayAsync("DATA"));
        Assert.Equal(250, await talk.SayAsync("."));
        var envelope = Assert.Single(rig.Mail).Envelope;
        Assert.Equal((IPAddress.Loopback, "a.test", sender), (envelope.Client, envelope.Helo, envelope.MailFrom));
        Assert.Equal(["Postmaster", "用户@例子.example"], envelope.Recipients);
    }

    [Theory]
    [InlineData("", 502)]
    [InlineData("EHLO", 501)]
    [InlineData("AUTH PLAIN AGEAYg==", 502)]
    [InlineData("STARTTLS", 502)]
    [InlineData("VRFY agent", 252)]
    [InlineData("NOOP anything", 250)]
    [InlineData("DATA", 503)]
    [InlineData("RCPT TO:<agent@localhost>", 503)]
    [InlineData("MAIL FROM:", 501)]
    [InlineData("MAIL FROM:<alice>", 501)]
    [InlineData("MAIL FROM:<\"alice@example.com>", 501)]
    [InlineData("MAIL FROM:<a\rb@example.com>", 501)]
    [InlineData("MAIL FROM:<a@b@example.com>", 501)]
    [InlineData("MAIL FROM:<> SIZE=-1", 501)]
    [InlineData("MAIL FROM:<> SIZE=99999999999999999999999", 552)]
    public async Task An_odd_command_is_answered_and_mail_can_follow(string line, int code)
    {
        await using var rig = new ListenerRig();
        using var talk = await rig.OpenAsync();

        Assert.Equal(code, await talk.SayAsync(line));
        Assert.Equal(250, await ListenerRig.SendAsync(talk));
    }

    [Fact]
    public async Task A_proxy_line_does_not_change_the_client()
    {
        await using var rig = new ListenerRig();
        using var talk = await SmtpTalk.ConnectAsync(rig.Listener.Endpoint);
        await talk.ReadAsync();

        Assert.Equal(502, await talk.SayAsync("PROXY TCP4 192.0.2.1 192.0.2.2 1000 25"));
        Assert.Equal(250, await talk.SayAsync("HELO [192.0.2.1]"));
        Assert.Equal(250, await ListenerRig.SendAsync(talk));
        Assert.Equal(IPAddress.Loopback, Assert.Single(rig.Mail).Envelope.Client);
    }

    [Fact]
    public async Task Ehlo_within_a_transaction_resets_it()
    {
        await using var rig = new ListenerRig();
        using var talk = await rig.OpenAsync();
        await talk.SayAsync("MAIL FROM:<>");
        await talk.SayAsync("RCPT TO:<old@localhost>");

        Assert.Equal(250, await talk.SayAsync("EHLO again.example"));
        Assert.Equal(503, await talk.SayAsync("DATA"));
        Assert.Equal(250, await ListenerRig.SendAsync(talk));
        Assert.Equal(["agent@localhost"], Assert.Single(rig.Mail).Envelope.Recipients);
    }

    [Fact]
    public async Task Valid_recipients_get_the_message_among_refused_and_surplus_ones()
    {
        await using var rig = new ListenerRig(options => options with { MaxRecipients = 2 });
        using var talk = await rig.OpenAsync();
        await talk.SayAsync("MAIL FROM:<>");
        for (var i = 0; i < 100; i++)
        {
            Assert.Equal(550, await talk.SayAsync($"RCPT TO:<nobody{i}@localhost>"));
        }

        Assert.Equal("550 5.1.1 No such user", talk.Reply[0]);
        Assert.Equal(250, await talk.SayAsync("RCPT TO:<a@localhost>"));
        Assert.Equal(250, await talk.SayAsync("RCPT TO:<b@localhost>"));
        Assert.Equal(452, await talk.SayAsync("RCPT TO:<c@localhost>"));
        await talk.SayAsync("DATA");
        Assert.Equal(250, await talk.SayAsync("."));
        Assert.Equal(["a@localhost", "b@localhost"], Assert.Single(rig.Mail).Envelope.Recipients);
    }

    [Fact]
    public async Task A_long_line_is_refused_and_an_endless_one_ends_the_connection()
    {
        await using var rig = new ListenerRig();
        using var talk = await rig.OpenAsync();

        Assert.Equal(500, await talk.SayAsync("NOOP " + new string('x', 3000)));
        Assert.Equal(250, await talk.SayAsync("NOOP"));
        await talk.WriteAsync(new string('x', 32 * 1024));
        Assert.Equal(500, await talk.ReadAsync());
        Assert.Equal(0, await talk.ReadAsync());
    }

    [Theory]
    [InlineData("WHAT", 21)]
    [InlineData("NOOP", 1100)]
    public async Task Commands_that_lead_nowhere_end_the_connection(string line, int count)
    {
        await using var rig = new ListenerRig();
        using var talk = await rig.OpenAsync();
        var said = 1;
        while (await talk.SayAsync(line) != 421 && said <= count)
        {
            said++;
        }

        Assert.Equal(count, said);
        Assert.Equal(0, await talk.ReadAsync());
    }

    [Fact]
    public void Any_line_gives_an_answer_or_a_clean_argument()
    {
        var random = new Random(3);
        string[] verbs = ["MAIL FROM:", "RCPT TO:", "EHLO ", "MAIL FROM:<", ""];
        string[] pieces =
            ["<", ">", "\"", "\\", "@", ":", " ", "a", "a@b", ".", "[", "]", "\r", "\0", "é", "SIZE=", "9"];
        for (var round = 0; round < 50_000; round++)
        {
            var line = verbs[random.Next(verbs.Length)] + string.Concat(random.GetItems(pieces, random.Next(8)));

            var command = ClientCommand.Parse(line, offersTls: true);

            Assert.True(command.Answer is null != (command.StandIn == ""), line);
            Assert.DoesNotContain(command.Argument, char.IsControl);
            Assert.True(command.IsHello || command.Argument == "" || EnvelopeAddress.IsValid(command.Argument), line);
        }
    }
}
