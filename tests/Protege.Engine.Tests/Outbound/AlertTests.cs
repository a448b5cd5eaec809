using Protege.Engine.Storage;
using Protege.Engine.Tests.Gateway;
using static Protege.Engine.Tests.Gateway.TestGateway;
using static Protege.Testing.Answer;

namespace Protege.Engine.Tests.Outbound;

public sealed class AlertTests : IAsyncDisposable
{
    private readonly TestGateway _gateway = new();

    public static TheoryData<string> Tricks =>
    [
        "References: <alert.1@localhost>", "In-Reply-To: <alert.1@localhost>", "X-Protege-Recursion: 3",
    ];

    [Theory]
    [MemberData(nameof(Tricks))]
    public async Task Nothing_that_a_sender_writes_silences_an_alert_or_pushes_its_cause_out(string header)
    {
        await _gateway.StartAsync(Steps(Fail(400)));
        var subject = string.Join("\n ", Enumerable.Repeat("=?utf-8?q?long=00=0A=ED=A0=80?= word", 300));

        await _gateway.AskAsync(new TestMail { Id = "<alert.2@example.com>", Subject = subject }.With(header));

        Assert.Matches(
            $"scripted failure.*\r?\n.*protege runs retry {_gateway.Runs[0].Id}",
            Assert.Single(_gateway.MailTo(Admin)).Message.TextBody);
    }

    [Theory]
    [InlineData("DELETE FROM messages")]
    [InlineData("INSERT INTO run_turns (run_seq, step, reply_json) VALUES (1, 1, '{')")]
    public async Task A_run_whose_record_is_lost_fails_and_is_told_of(string damage)
    {
        await _gateway.StartAsync(Steps(Fail(429, retryAfterSeconds: 600)));
        await _gateway.AskAsync();

        await _gateway.Database.WriteAsync(tables => tables.Sql.Script(damage));
        await _gateway.JumpAsync(TimeSpan.FromMinutes(11));

        Assert.Equal(RunStatus.Failed, _gateway.Runs[0].Status);
        Assert.Contains("cannot be read", Assert.Single(_gateway.MailTo(Admin)).Message.TextBody);
    }

    [Fact]
    public async Task Trouble_with_answers_to_an_alert_is_told_once_a_day()
    {
        await _gateway.StartAsync(Steps(Fail(400)));
        await _gateway.AskAsync();

        for (var round = 0; round < 4; round++)
        {
            await _gateway.AskAsync(new TestMail(From: "bot@example.org").Replying(_gateway.MailTo(Admin)[^1]));
            await _gateway.JumpAsync(TimeSpan.FromMinutes(16));
        }

        Assert.Equal(2, _gateway.MailTo(Admin).Count);
    }

    [Fact]
    public async Task Mail_that_starts_no_run_is_deferred_past_its_limit_and_a_bounce_is_still_told()
    {
        await _gateway.Security(new { limits = new { stored_per_sender_per_hour = 2 } }).StartAsync();
        await _gateway.AskAsync();
        var away = new TestMail().With("Auto-Submitted: auto-replied");
        var bounce = new TestMail { EnvelopeFrom = "" }.Replying(_gateway.MailTo(Alice)[0]);

        Assert.Equal([250, 250, 451], await CodesAsync(3, _ => away with { Id = new TestMail().Id }));
        Assert.Equal([250, 250],
            await CodesAsync(2, _ => away with { Id = new TestMail().Id, EnvelopeFrom = "eve@example.net" }));
        Assert.Equal(451, await _gateway.MailAsync(bounce));
        await _gateway.AskAsync();

        Assert.Equal(
            [$"[Protege] {AlertTitle.NotDelivered}", $"[Protege] {AlertTitle.MailTurnedAway}"],
            _gateway.MailTo(Admin).Select(mail => mail.Message.Subject).Order());
        await _gateway.JumpAsync(TimeSpan.FromMinutes(61));
        Assert.Equal(250, await _gateway.MailAsync(bounce));
    }

    [Fact]
    public async Task Changing_addresses_and_held_mail_are_limited_too_but_not_at_an_owners_cost()
    {
        _gateway.Security(new
        {
            trust = new { owners = new[] { Owner } },
            limits = new { stored_per_sender_per_hour = 1, runs_per_sender_per_hour = 1 },
        });
        await _gateway.StartAsync(Steps(Say("Read.")));

        var codes =
            await CodesAsync(6, n => new TestMail(From: $"{n}@example.org").With("Auto-Submitted: auto-replied"));

        Assert.Equal([250, 250, 250, 250, 250, 451], codes);
        Assert.Equal([250, 250, 451], await CodesAsync(3, _ => new(From: Owner)));
    }

    public ValueTask DisposeAsync() => _gateway.DisposeAsync();

    private async Task<List<int>> CodesAsync(int count, Func<int, TestMail> mail)
    {
        List<int> codes = [];
        for (var n = 0; n < count; n++)
        {
            codes.Add(await _gateway.MailAsync(mail(n)));
        }

        return codes;
    }
}
