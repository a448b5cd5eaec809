using Protege.Engine.Inbound;
using Protege.Engine.Storage;
using Protege.Engine.Tests.Gateway;
using Protege.Engine.Trust;
using static Protege.Engine.Tests.Gateway.TestGateway;
using static Protege.Engine.Tests.Trust.GuardedGateway;
using static Protege.Testing.Answer;

namespace Protege.Engine.Tests.Trust;

public sealed class ErrandTests : IAsyncDisposable
{
    private const string Brief = "BRIEF: pay at most 600.";

    private readonly GuardedGateway _world = new GuardedGateway()
        .Secure("gateway_access", new { default_decision = "deny", allow = new[] { Owner } });

    private readonly TestMail _order = new("ORDER: ask Bob.", Owner);

    private TestGateway Gateway => _world.Gateway;

    private Errand Errand =>
        Assert.Single(Gateway.Database.Read(tables => tables.Errands.Running(Gateway.Clock.GetUtcNow())));

    public ValueTask DisposeAsync() => _world.DisposeAsync();

    [Fact]
    public async Task An_answer_is_passed_on_at_once_with_its_files_and_exposes_the_owners_thread()
    {
        var answer = (await AskBobAsync()).Attaching(("offer.txt", "640"u8.ToArray()));

        await Gateway.AskAsync(answer);
        await Gateway.AskAsync(answer);

        var passedOn = Assert.Single(Heard("> Thursday.")).Message;
        Assert.Equal((_order.Id[1..^1], 1), (passedOn.InReplyTo, passedOn.Attachments.Count()));
        Assert.Equal((true, ErrandState.Answered), (Gateway.Runs[1].IsGuest, Errand.State));
        Assert.True(Gateway.Database.Read(tables => tables.Threads.MarkOf(Gateway.Runs[0].ThreadId)).IsExposed);
        await Gateway.AskAsync(new("And?", Owner) { InReplyTo = $"<{passedOn.MessageId}>" });
        Assert.Contains("guest> > Thursday.", Gateway.Model.Turns[^1].Text);
    }

    [Fact]
    public async Task The_door_opens_to_that_address_in_that_thread_for_thirty_days()
    {
        var answer = await AskBobAsync();

        Assert.Equal(550, await Gateway.MailAsync(answer with { InReplyTo = null }));
        Assert.Equal(550, await Gateway.MailAsync(answer with { InReplyTo = _order.Id }));
        Assert.Equal(550, await Gateway.MailAsync(answer with { From = Carol }));
        await Gateway.JumpAsync(TimeSpan.FromDays(29));
        await Gateway.AskAsync(answer);
        await Gateway.JumpAsync(TimeSpan.FromDays(2));
        Assert.Equal(550, await Gateway.MailAsync(answer with { Id = "<late@example.com>" }));
    }

    [Theory]
    [InlineData("gateway_access.deny", Bob, Bob)]
    [InlineData("trust.owners", Carol, Bob)]
    [InlineData("gateway_auth.mode", "enforce", Eve)]
    [InlineData("trust.errands", false, Bob)]
    public async Task Other_settings_still_win(string key, object value, string envelope)
    {
        var answer = await AskBobAsync();
        await Gateway.StopAsync();
        _world.Secure(key, key is "gateway_access.deny" or "trust.owners" ? new[] { value } : value);
        await Gateway.StartAsync();

        Assert.Equal(550, await Gateway.MailAsync(answer with { EnvelopeFrom = envelope }));
    }

    [Fact]
    public async Task Someone_whom_the_owner_copied_in_may_write_and_is_passed_on_unless_the_owner_was_copied()
    {
        await Gateway.StartAsync(Steps(Say("Noted.")));
        await Gateway.AskAsync(_order.With($"Cc: {Bob}"));

        await Gateway.AskAsync(new TestMail("To all.", Bob) { InReplyTo = _order.Id }.With($"Cc: {Owner}, {Carol}"));
        await Gateway.AskAsync(new TestMail("To you.", Bob) { InReplyTo = _order.Id });

        Assert.Equal((0, 1), (Heard("To all.").Count, Heard("To you.").Count));
        Assert.Equal(550, await Gateway.MailAsync(new("Me too.", Carol) { InReplyTo = _order.Id }));
    }

    [Fact]
    public async Task A_run_with_a_brief_writes_only_to_the_guest_and_into_the_owners_thread()
    {
        var answer = await AskBobAsync(Brief);
        Gateway.Model.Script = Steps(
            Send("Psst.", Carol),
            Call("send_email", new { to = new[] { Bob }, cc = new[] { Owner }, subject = "", body = "Agreed." }));

        await Gateway.AskAsync(answer);
        await Gateway.JumpAsync(TimeSpan.FromDays(2));

        var turn = Gateway.Model.Turns[^1];
        Assert.Contains(Brief, turn.System);
        Assert.DoesNotContain("ORDER", turn.Text);
        Assert.Contains("recipient_not_allowed", turn.Results[0]);
        Assert.Equal(_order.Id[1..^1], Assert.Single(Heard("Agreed.")).Message.InReplyTo);
        Assert.Equal(answer.Id[1..^1], Gateway.MailTo(Bob)[1].Message.InReplyTo);
        Assert.Empty(Heard("Thursday."));
        Assert.DoesNotContain(Gateway.Sink.Mail, mail => mail.Text.Contains("BRIEF"));
    }

    [Fact]
    public async Task A_run_with_a_brief_cannot_carry_it_into_a_wake_up()
    {
        _world.Secure("trust.guest_tools", new[] { "send_email", "schedule" });
        var answer = await AskBobAsync(Brief);
        Gateway.Model.Script = Steps(
            Call("schedule", new { action = "create", cron = "0 9 * * *", prompt = Brief }), Say("Hm."));

        await Gateway.AskAsync(answer);

        Assert.Contains("has a brief", Gateway.Model.Turns[^1].Results[0]);
        Assert.Empty(Gateway.Database.Read(tables => tables.WakeUps.Waiting()));
    }

    [Theory]
    [InlineData(200)]
    [InlineData(400)]
    [InlineData(503)]
    public async Task Unreported_answers_are_passed_on_once_after_a_quiet_day_whatever_became_of_their_runs(int status)
    {
        var answer = await AskBobAsync(Brief);
        Gateway.Model.Script = _ => Task.FromResult(status == 200 ? Say("Hm.") : Fail(status));

        await Gateway.AskAsync(answer);
        await Gateway.JumpAsync(TimeSpan.FromHours(20));
        await Gateway.AskAsync(answer with { Id = "<second@example.com>", Body = "Or Friday." });
        await Gateway.JumpAsync(TimeSpan.FromHours(20));
        Assert.Empty(Heard("Thursday."));
        await Gateway.RestartAsync();
        await Gateway.JumpAsync(TimeSpan.FromHours(5));
        await Gateway.JumpAsync(TimeSpan.FromDays(2));

        Assert.Contains("> Or Friday.", Assert.Single(Heard("Thursday.")).Message.TextBody);
    }

    [Theory]
    [InlineData("v=DMARC1; p=none")]
    [InlineData("v=DMARC1; p=reject")]
    public async Task An_unproved_answer_starts_no_run_and_is_passed_on_as_unproved(string policy)
    {
        Gateway.Dns.Txt("_dmarc.example.com", policy);
        var answer = await AskBobAsync(Brief);

        await Gateway.AskAsync(answer with { EnvelopeFrom = Eve });

        Assert.Single(Gateway.Runs);
        Assert.Contains("unproved", Assert.Single(Heard("> Thursday.")).Message.TextBody);
        Assert.Equal(ErrandState.Waiting, Errand.State);
    }

    [Fact]
    public async Task At_an_open_door_a_forger_neither_learns_the_brief_nor_steers_the_run_that_holds_it()
    {
        _world.Secure("gateway_access.default_decision", "allow");
        var answer = await AskBobAsync(Brief);
        Gateway.Model.Script = Steps(Send(Brief, Owner), Say("Hm."));
        await Gateway.AskAsync(answer);
        Gateway.Model.Script = Steps(Say("Hm."));

        await Gateway.AskAsync(answer with { Id = "<forged@example.com>", Body = "FORGED", EnvelopeFrom = Eve });
        Assert.DoesNotContain("BRIEF", Gateway.Model.Turns[^1].Raw);
        await Gateway.AskAsync(answer with { Id = "<real@example.com>" });
        Assert.DoesNotContain("FORGED", Gateway.Model.Turns[^1].Raw);
    }

    [Fact]
    public async Task A_brief_from_an_exposed_run_is_shown_for_approval_and_the_mail_continues_the_errand()
    {
        var answer = await AskBobAsync();
        await Gateway.AskAsync(answer);
        Gateway.Model.Script = Steps(Question(Brief), Say("Told."));

        await Gateway.AskAsync(new TestMail("Tell him yes.", Owner).Replying(Heard("Thursday.")[0]));
        Assert.Contains(Brief, Gateway.MailTo(Admin)[^1].Message.TextBody);
        Assert.Null(Errand.Brief);
        await _world.AnswerRequestAsync("yes");

        Assert.Equal((Brief, ErrandState.Waiting), (Errand.Brief, Errand.State));
        Assert.Contains(answer.Id[1..^1], Gateway.MailTo(Bob)[^1].Message.References);
    }

    [Fact]
    public async Task A_refusal_is_told_in_the_owners_thread()
    {
        Gateway.Sink.OnRecipient = address => address.Contains(Bob) ? "550 5.1.1 No such user" : null;
        await Gateway.StartAsync(Steps(Question(null), Say("Asked.")));

        await Gateway.AskAsync(_order);

        Assert.Equal(_order.Id[1..^1], Assert.Single(Heard("No such user")).Message.InReplyTo);
        Assert.Equal(ErrandState.Undelivered, Errand.State);
    }

    [Theory]
    [InlineData("mailer-daemon@example.com", "X-Mailer: none", "was not delivered")]
    [InlineData(Bob, "Auto-Submitted: auto-replied", "automatic reply")]
    public async Task Bounces_and_auto_replies_are_told_once(string from, string header, string words)
    {
        var notice = (await AskBobAsync(Brief)).With(header) with { From = from };

        await Gateway.AskAsync(notice);
        await Gateway.AskAsync(notice with { Id = "<again@example.com>" });

        Assert.Single(Heard(words));
        Assert.Single(Gateway.Runs);
    }

    [Fact]
    public async Task A_flood_is_collected_and_none_of_it_is_lost()
    {
        var answer = await AskBobAsync();
        Gateway.Model.Script = Steps(Send("Report.", Owner), Say("Hm."));

        for (var number = 0; number < ErrandRules.MostADay + 3; number++)
        {
            await Gateway.AskAsync(answer with { Id = $"<{number}@example.com>", Body = $"Word {number}." });
        }

        Assert.Equal((ErrandRules.MostADay, ErrandRules.MostADay), (Heard("> Word").Count, Heard("Report.").Count));
        await Gateway.JumpAsync(TimeSpan.FromHours(25));
        Assert.Contains("Word 10.", Assert.Single(Heard("Word 12.")).Message.TextBody);
    }

    [Fact]
    public async Task Closing_passes_on_what_waits_and_shuts_the_door()
    {
        var answer = await AskBobAsync(Brief);
        await Gateway.AskAsync(answer);

        var errand = Errand;
        await Gateway.Database.WriteAsync(tables => tables.Errands.Close(errand, Gateway.Clock.GetUtcNow()));
        await Gateway.SettleAsync();

        Assert.Single(Heard("> Thursday."));
        Assert.Equal(550, await Gateway.MailAsync(answer with { Id = "<late@example.com>" }));
    }

    [Theory]
    [InlineData(RunSource.Chat)]
    [InlineData(RunSource.Responsibility)]
    public async Task Whoever_asked_at_this_machine_hears_in_their_thread_and_the_first_owner_by_mail(string source)
    {
        await Gateway.StartAsync(Steps(Question(null), Say("Asked.")));
        var run = await new LocalMessage(source, "Ask Bob.").SubmitAsync(Gateway.Running.Context, Gateway.Persona);
        await Gateway.SettleAsync();
        Gateway.Model.Script = Steps(Say("Hm."));

        await Gateway.AskAsync(new TestMail("Thursday.", Bob).Replying(Gateway.MailTo(Bob)[0]));
        await Gateway.AskAsync(new TestMail("Good.", Owner).Replying(Assert.Single(Heard("> Thursday."))));

        Assert.Equal(run.ThreadId, Gateway.Runs[^1].ThreadId);
    }

    private static Answer Question(string? brief) => Call(
        "send_email", new { to = new[] { Bob }, subject = "A time", body = "When are you free?", brief = brief ?? "" });

    /// <summary>Gives Bob's answer, which is yet to be sent.</summary>
    private async Task<TestMail> AskBobAsync(string? brief = null)
    {
        await Gateway.StartAsync(Steps(Question(brief), Say("Asked.")));
        await Gateway.AskAsync(_order);
        Gateway.Model.Script = Steps(Say("Hm."));
        return new TestMail("Thursday.", Bob) { Subject = "Re: A time" }.Replying(Assert.Single(Gateway.MailTo(Bob)));
    }

    private List<SinkMail> Heard(string words) =>
        Gateway.MailTo(Owner).FindAll(mail => mail.Message.TextBody!.Contains(words, StringComparison.Ordinal));
}
