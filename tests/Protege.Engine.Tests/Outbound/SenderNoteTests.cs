using Protege.Engine.Storage;
using Protege.Engine.Tests.Gateway;
using static Protege.Engine.Tests.Gateway.TestGateway;
using static Protege.Testing.Answer;

namespace Protege.Engine.Tests.Outbound;

public sealed class SenderNoteTests : IAsyncDisposable
{
    private readonly TestGateway _gateway =
        new TestGateway().Security(new { trust = new { owners = new[] { Owner } } });

    [Theory]
    [InlineData(Owner, true)]
    [InlineData(Alice, false)]
    public async Task The_sender_of_a_failed_run_is_told_once_in_the_thread_and_only_an_owner_why(
        string from, bool hearsWhy)
    {
        await _gateway.StartAsync(Steps(Fail(400)));
        TestMail question = new(From: from);

        await _gateway.AskAsync(question);
        await _gateway.Database.WriteAsync(tables => tables.Runs.Retry(_gateway.Runs[0].Id));
        await _gateway.SettleAsync();

        var note = Assert.Single(_gateway.MailTo(from)).Message;
        Assert.Equal(
            (question.Id, "Re: Question", "auto-replied"),
            ($"<{note.InReplyTo}>", note.Subject, note.Headers["Auto-Submitted"]));
        Assert.Contains("could not finish", note.TextBody);
        Assert.All(
            new[] { "scripted failure", _gateway.Runs[0].Id },
            detail => Assert.Equal(hearsWhy, note.TextBody!.Contains(detail, StringComparison.Ordinal)));
    }

    [Theory]
    [InlineData(Owner, "eve@example.net", "X-Note: unproved")]
    [InlineData(Owner, Owner, "X-Protege-Recursion: 3")]
    [InlineData(Alice, Alice, "Auto-Submitted: auto-generated")]
    [InlineData(Alice, Alice, "Precedence: bulk")]
    public async Task Machines_agents_and_unproved_senders_get_no_note(string from, string envelope, string header)
    {
        await _gateway.StartAsync(Steps(Fail(400)));

        await _gateway.AskAsync(new TestMail(From: from) { EnvelopeFrom = envelope }.With(header));

        Assert.Equal(RunStatus.Failed, Assert.Single(_gateway.Runs).Status);
        Assert.Equal([Admin], _gateway.Sink.Mail.SelectMany(mail => mail.Recipients));
    }

    [Fact]
    public async Task Anyone_but_an_owner_gets_one_note_a_day()
    {
        await _gateway.StartAsync(Steps(Fail(400)));
        foreach (var from in new[] { Alice, Owner, Alice, Owner })
        {
            await _gateway.AskAsync(new(From: from));
        }

        Assert.Equal((1, 2), (_gateway.MailTo(Alice).Count, _gateway.MailTo(Owner).Count));

        await _gateway.JumpAsync(TimeSpan.FromHours(25));
        await _gateway.AskAsync();

        Assert.Equal(2, _gateway.MailTo(Alice).Count);
    }

    [Fact]
    public async Task An_owners_unmarked_auto_responder_does_not_keep_the_notes_coming()
    {
        await _gateway.StartAsync(Steps(Fail(400)));
        await _gateway.AskAsync(new(From: Owner));

        for (var round = 0; round < 8; round++)
        {
            await _gateway.AskAsync(
                new TestMail("Thank you for your mail.", Owner).Replying(_gateway.MailTo(Owner)[^1]));
        }

        Assert.Equal(5, _gateway.MailTo(Owner).Count);
    }

    [Fact]
    public async Task The_sender_of_a_held_run_is_told()
    {
        await _gateway.Security(new { limits = new { runs_per_sender_per_hour = 1 } }).StartAsync(Steps(Say("Read.")));

        await _gateway.AskAsync(new(From: Owner));
        await _gateway.AskAsync(new(From: Owner));

        Assert.Contains(
            $"protege runs retry {_gateway.Runs[1].Id}", Assert.Single(_gateway.MailTo(Owner)).Message.TextBody);
    }

    [Theory]
    [InlineData("provider")]
    [InlineData("budget")]
    public async Task After_half_an_hour_everyone_who_waits_in_the_thread_is_told_once_and_is_still_answered(
        string cause)
    {
        _gateway.Inference(
            new { unsent_answer = "send", budget = new { tokens_per_day = cause == "budget" ? 0 : 100_000 } });
        await _gateway.StartAsync(Steps(Fail(429, retryAfterSeconds: 7200)));
        TestMail first = new(From: Owner);
        await _gateway.AskAsync(first);
        await _gateway.AskAsync(new() { InReplyTo = first.Id });

        await _gateway.JumpAsync(TimeSpan.FromMinutes(29));
        Assert.Empty(_gateway.MailTo(Owner));
        await _gateway.RestartAsync();
        await _gateway.JumpAsync(TimeSpan.FromMinutes(2));
        await _gateway.JumpAsync(TimeSpan.FromMinutes(40));

        Assert.All(new[] { Owner, Alice }, to => Assert.Contains("delayed", Assert.Single(_gateway.MailTo(to)).Text));

        _gateway.Model.Script = Steps(Say("At last."));
        await _gateway.Inference(new { budget = new { } }).RestartAsync();
        await _gateway.SettleAsync();

        Assert.Contains("At last.", _gateway.MailTo(Owner)[1].Text);
    }

    [Fact]
    public async Task A_clock_that_is_set_back_does_not_put_the_note_off()
    {
        await _gateway.StartAsync(Steps(Fail(429, retryAfterSeconds: 7200)));
        await _gateway.AskAsync(new(From: Owner));

        _gateway.Clock.Jump(TimeSpan.FromDays(-30));
        await _gateway.RestartAsync();
        await _gateway.SettleAsync();
        await _gateway.JumpAsync(TimeSpan.FromMinutes(31));

        Assert.Single(_gateway.MailTo(Owner));
    }

    [Fact]
    public async Task A_short_outage_brings_no_note_later()
    {
        await _gateway.StartAsync(Steps(Fail(429, retryAfterSeconds: 60)));
        await _gateway.AskAsync(new(From: Owner));
        _gateway.Model.Script = Steps(Say("Read."));

        await _gateway.JumpAsync(TimeSpan.FromMinutes(2));
        await _gateway.JumpAsync(TimeSpan.FromHours(1));

        Assert.Equal((RunStatus.Succeeded, 0), (_gateway.Runs[0].Status, _gateway.Sink.Mail.Count));
    }

    public ValueTask DisposeAsync() => _gateway.DisposeAsync();
}
