using Protege.Engine.Workspace;
using static Protege.Engine.Tests.Gateway.TestGateway;
using static Protege.Testing.Answer;

namespace Protege.Engine.Tests.Gateway;

public sealed class AutomatedMailTests
{
    [Theory]
    [InlineData("Auto-Submitted: auto-replied", Alice)]
    [InlineData("X-Note: nothing gives it away", "")]
    public async Task An_auto_reply_or_null_sender_is_stored_in_its_thread_and_starts_no_run(
        string header, string envelope)
    {
        await using TestGateway gateway = new();
        await gateway.StartAsync();
        await gateway.AskAsync();

        await gateway.AskAsync(
            new TestMail("I am away.") { EnvelopeFrom = envelope }.Replying(gateway.Sink.Mail[0]).With(header));

        var run = Assert.Single(gateway.Runs);
        Assert.Equal(
            "I am away.", gateway.Database.Read(tables => tables.Messages.Latest(run.ThreadId, 1))[0].Text.Trim());
    }

    [Fact]
    public async Task Our_own_message_come_back_starts_no_run()
    {
        await using TestGateway gateway = new();
        await gateway.StartAsync();
        await gateway.AskAsync();

        await gateway.AskAsync(
            new("Noted. (via a list that drops headers)") { Id = TestMail.IdOf(gateway.Sink.Mail[0]) });

        Assert.Single(gateway.Runs);
    }

    [Theory]
    [InlineData("ci@example.com", false)]
    [InlineData("replies@example.com", false)]
    [InlineData("BOUNCES@example.com", false)]
    [InlineData(Owner, true)]
    public async Task A_notification_may_be_passed_on_but_not_answered(string to, bool isSent)
    {
        await using TestGateway gateway = new();
        await gateway.Inference(new { unsent_answer = "send" }).StartAsync(Steps(Send("The build broke.", to)));

        await gateway.AskAsync(new TestMail(From: "ci@example.com") { EnvelopeFrom = "bounces@example.com" }
            .With("Auto-Submitted: auto-generated").With("Reply-To: replies@example.com"));

        Assert.Equal(isSent ? [to] : [], gateway.Sink.Mail.SelectMany(mail => mail.Recipients));
    }

    [Fact]
    public async Task A_bounce_of_our_message_passes_a_closed_door_joins_its_thread_and_is_told_once()
    {
        await using TestGateway gateway = new();
        gateway.Security(
            new { gateway_access = new { enabled = true, default_decision = "deny", allow = new[] { Alice } } });
        await gateway.StartAsync();
        await gateway.AskAsync();
        var ours = TestMail.IdOf(gateway.Sink.Mail[0]);

        await gateway.AskAsync(Bounce(ours));
        await gateway.AskAsync(Bounce(ours));
        await gateway.JumpAsync(TimeSpan.FromHours(1));

        Assert.Equal(550, await gateway.MailAsync(Bounce("<never-ours@example.com>")));
        var alert = Assert.Single(gateway.MailTo(Admin)).Message.TextBody;
        Assert.Contains(ours, alert);
        Assert.Contains("5.1.1", alert);
        var thread = Assert.Single(gateway.Runs).ThreadId;
        Assert.Equal(4, gateway.Database.Read(tables => tables.Messages.Latest(thread, 10)).Count);
    }

    [Fact]
    public async Task A_bounce_of_an_alert_causes_no_other_alert()
    {
        await using TestGateway gateway = new();
        await gateway.StartAsync(Steps(Fail(400)));
        await gateway.AskAsync();

        await gateway.AskAsync(Bounce(TestMail.IdOf(Assert.Single(gateway.MailTo(Admin)))));

        Assert.Equal(1, gateway.Database.Read(tables => tables.Sql.Number($"SELECT count(*) FROM alerts")));
    }

    [Fact]
    public async Task An_alert_that_is_refused_is_only_logged()
    {
        await using TestGateway gateway = new();
        gateway.Sink.OnRecipient = _ => "550 5.1.1 gone";
        await gateway.StartAsync(Steps(Fail(400)));

        await gateway.AskAsync();

        await Eventually.True(() => gateway.Events("gateway.alert.failed").Count == 1);
        Assert.Equal(1, gateway.Database.Read(tables => tables.Sql.Number($"SELECT count(*) FROM alerts")));
    }

    [Fact]
    public async Task Two_gateways_that_mail_each_other_stop_when_the_count_runs_out()
    {
        await using TestGateway one = new(), other = new();
        await one.StartAsync(Steps(Send("Your turn.", other.Persona.EmailAddress)));
        await other.StartAsync(Steps(Send("No, yours.", one.Persona.EmailAddress)));
        foreach (var (from, to) in new[] { (one, other), (other, one) })
        {
            from.Set(
                WorkspacePaths.GatewayFile,
                new { transport = new { host = "127.0.0.1", port = to.Running.Endpoint.Port } });
            Assert.True(from.Running.Context.Live.Reload());
        }

        await one.AskAsync();
        await Eventually.True(() =>
            one.Events("gateway.inbound.refused").Exists(refused => (int?)refused["code"] == 554));

        // The counts sent are 3, 2, 1 and 0, and the last is refused.
        Assert.Equal((2, 2), (one.Runs.Count, other.Runs.Count));
    }

    private static TestMail Bounce(string of) => new(
        $"""
        --r
        Content-Type: text/plain

        It could not be delivered.
        --r
        Content-Type: message/delivery-status

        Reporting-MTA: dns; mx.example.net

        Final-Recipient: rfc822; alice@example.com
        Action: failed
        Status: 5.1.1
        --r
        Content-Type: text/rfc822-headers

        Message-ID: {of}
        --r--
        """,
        "MAILER-DAEMON@mx.example.net")
    { ContentType = "multipart/report; report-type=delivery-status; boundary=r", EnvelopeFrom = "" };
}
