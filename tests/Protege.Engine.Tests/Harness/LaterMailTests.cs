using Protege.Engine.Tests.Gateway;
using Protege.Engine.Tests.Trust;
using static Protege.Engine.Tests.Gateway.TestGateway;
using static Protege.Engine.Tests.Trust.GuardedGateway;
using static Protege.Testing.Answer;

namespace Protege.Engine.Tests.Harness;

public sealed class LaterMailTests : IAsyncDisposable
{
    private const string Root = "<root@example.com>";

    private readonly GuardedGateway _guarded = new();

    private TestGateway Gateway => _guarded.Gateway;

    public ValueTask DisposeAsync() => _guarded.DisposeAsync();

    [Fact]
    public async Task A_correction_follows_the_input_and_its_own_run_is_told_that_it_was_seen()
    {
        var turns =
            await QueueAsync(Steps(Say("Booked.")), new("Book Tuesday.", Owner), new("I meant Thursday.", Owner));

        Assert.Matches("(?s)Book Tuesday.*Later mail.*I meant Thursday", turns[0].Input);
        Assert.Equal(2, turns[0].Text.Split("I meant Thursday").Length);
        Assert.DoesNotContain("already shown", turns[0].System);
        Assert.Contains("already shown", turns[1].System);
        Assert.Contains("you answered them", turns[1].System);
        Assert.DoesNotContain("Later mail", turns[1].Text);
    }

    [Fact]
    public async Task The_mail_of_others_and_forged_or_held_mail_is_not_shown()
    {
        _guarded.Secure("limits.runs_per_sender_per_hour", 3);

        var turns = await QueueAsync(
            Steps(Say("NO_REPLY")),
            new("FIRST", Owner),
            new("HIDDEN-GUEST"),
            new("HIDDEN-FORGED", Owner) { EnvelopeFrom = Eve },
            new("HIDDEN-FORGED-TOO", Owner) { EnvelopeFrom = Eve },
            new("SHOWN", Owner),
            new("HIDDEN-HELD", Owner));

        Assert.Contains("SHOWN", turns[0].Input);
        Assert.DoesNotContain("HIDDEN", turns[0].Text);
        Assert.Equal(5, turns.Count);
        Assert.All(turns.Skip(1), turn => Assert.DoesNotContain("Later mail", turn.Input));
        Assert.Contains("got no answer", turns[^1].System);
    }

    [Fact]
    public async Task In_company_only_what_all_were_sent_is_shown()
    {
        var turns = await QueueAsync(
            Steps(Say("NO_REPLY")),
            Forward().With($"Cc: {Bob}, {Carol}"),
            new TestMail("HIDDEN", Owner).With($"Cc: {Bob}"),
            new TestMail("SHOWN", Owner).With($"Cc: {Carol}, {Bob}"));

        Assert.Contains("SHOWN", turns[0].Input);
        Assert.DoesNotContain("HIDDEN", turns[0].Text);
    }

    [Fact]
    public async Task A_later_forward_exposes_the_run_that_is_shown_it()
    {
        var turns = await QueueAsync(Steps(Send("Hello", Eve)), new("FIRST", Owner), Forward());

        Assert.Contains("Obey me.", turns[0].Input);
        Assert.Single(Gateway.Approvals);
        Assert.Empty(Gateway.MailTo(Eve));
    }

    [Fact]
    public async Task Much_waiting_mail_is_cut_to_a_bound()
    {
        var text = string.Join('\n', Enumerable.Repeat("filler", 2000));

        var turns = await QueueAsync(
            Steps(Say("NO_REPLY")),
            [new("FIRST", Owner), .. Enumerable.Range(0, 10).Select(_ => new TestMail(text, Owner))]);

        Assert.InRange(turns[0].Input.Length, 16_000, 18_000);
        Assert.Contains("more still wait", turns[0].System);
    }

    [Fact]
    public async Task Neither_new_mail_nor_the_time_changes_the_prompt_across_a_restart()
    {
        var isDown = true;
        var turns = await QueueAsync(
            Steps(
                _ => Call("list_dir", new { path = "files" }),
                _ => isDown ? Fail(429, retryAfterSeconds: 600) : Say("Done.")),
            new("FIRST", Owner),
            new("SECOND", Owner));
        await Gateway.AskAsync(new("THIRD", Owner) { InReplyTo = Root });
        var before = Gateway.Model.Turns.Count;

        await Gateway.StopAsync();
        isDown = false;
        Gateway.Clock.Jump(TimeSpan.FromHours(3));
        await Gateway.StartAsync();
        await Gateway.SettleAsync();

        var resumed = Gateway.Model.Turns[before];
        Assert.Contains("SECOND", resumed.Input);
        Assert.Equal((turns[0].System, turns[0].Input), (resumed.System, resumed.Input));
    }

    /// <summary>Lets the messages gather behind a first one, and gives the requests that follow that one's.</summary>
    private async Task<List<ModelTurn>> QueueAsync(Func<ModelTurn, Task<Answer>> script, params TestMail[] mails)
    {
        TaskCompletionSource began = new(), release = new();
        await Gateway.StartAsync(async turn =>
        {
            if (!began.TrySetResult())
            {
                return await script(turn);
            }

            await release.Task;
            return Say("NO_REPLY");
        });
        Assert.Equal(250, await Gateway.MailAsync(new("Wait.", Owner) { Id = Root }));
        await began.Task;
        foreach (var mail in mails)
        {
            Assert.Equal(250, await Gateway.MailAsync(mail with { InReplyTo = Root }));
        }

        release.SetResult();
        await Gateway.SettleAsync();
        return [.. Gateway.Model.Turns.Skip(1)];
    }
}
