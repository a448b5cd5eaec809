using Protege.Engine.Gateway.Control;
using Protege.Engine.Storage;
using Protege.Engine.Workspace;
using static Protege.Engine.Tests.Gateway.TestGateway;
using static Protege.Testing.Answer;

namespace Protege.Engine.Tests.Gateway;

/// <summary>The clock starts at 09:30.</summary>
public sealed class ClockSetBackTests : IAsyncDisposable
{
    private static readonly TimeSpan Month = TimeSpan.FromDays(30);

    private readonly TestGateway _gateway = new();

    public static TheoryData<bool> WhileStopped => [false, true];

    private DateTimeOffset Now => _gateway.Clock.GetUtcNow();

    [Theory]
    [MemberData(nameof(WhileStopped))]
    public async Task A_run_that_waits_for_a_provider_is_tried_again(bool whileStopped)
    {
        await _gateway.StartAsync(Steps(Fail(503, retryAfterSeconds: 1000)));
        await _gateway.AskAsync();

        await SetBackAsync(Month, whileStopped);

        await _gateway.Model.TurnAsync(2);
        await Eventually.True(() =>
            _gateway.Runs[0] is var run && run.FailingSince <= Now && run.DueAt < Now.AddDays(1));
    }

    [Theory]
    [MemberData(nameof(WhileStopped))]
    public async Task A_run_that_waits_for_the_budget_goes_on(bool whileStopped)
    {
        await _gateway.Inference(new { budget = new { tokens_per_day = 200 } }).StartAsync();
        await _gateway.AskAsync();
        await _gateway.AskAsync();
        Assert.Equal(RunStatus.Queued, _gateway.Runs[1].Status);

        await SetBackAsync(Month, whileStopped);

        await Eventually.True(() => _gateway.Runs[1].Status == RunStatus.Succeeded);
    }

    [Theory]
    [MemberData(nameof(WhileStopped))]
    public async Task Deferred_mail_is_tried_again_and_its_five_days_count_from_now(bool whileStopped)
    {
        _gateway.Sink.OnRecipient = _ => "451 4.2.0 later";
        await _gateway.StartAsync();
        await _gateway.AskAsync();

        await SetBackAsync(Month, whileStopped);

        await Eventually.True(() => _gateway.Database.Read(tables => tables.Outbox.Recipients(1))
            is [{ Attempts: > 1 } recipient] && recipient.QueuedAt <= Now);
    }

    [Theory]
    [MemberData(nameof(WhileStopped))]
    public async Task An_approval_expires_after_its_own_length(bool whileStopped)
    {
        TestTool deploy = new("deploy");
        _gateway.Add(ExtensionKind.Tool, "deploy", deploy)
            .Security(new { approvals = new { expire_hours = 2, needs_approval = new { deploy = true } } });
        await _gateway.StartAsync(Steps(Call("deploy")));
        await _gateway.AskAsync();

        await SetBackAsync(Month, whileStopped);

        await Eventually.True(() => _gateway.Approvals[0].CreatedAt <= Now);
        await _gateway.JumpAsync(TimeSpan.FromHours(1));
        Assert.Equal(RunStatus.Waiting, _gateway.Runs[0].Status);
        await _gateway.JumpAsync(TimeSpan.FromHours(1));
        Assert.Equal((RunStatus.Succeeded, 0), (_gateway.Runs[0].Status, deploy.Calls));
    }

    [Theory]
    [MemberData(nameof(WhileStopped))]
    public async Task A_batched_alert_is_sent_and_a_day_that_comes_again_has_its_own(bool whileStopped)
    {
        await _gateway.StartAsync();
        await AlertAsync("today");
        await AlertAsync(onceKey: null);
        Assert.Single(_gateway.MailTo(Admin));

        await SetBackAsync(Month, whileStopped);

        await Eventually.True(() => _gateway.MailTo(Admin).Count == 2);
        await _gateway.JumpAsync(Month + TimeSpan.FromHours(1));
        await AlertAsync("today");
        Assert.Equal(3, _gateway.MailTo(Admin).Count);

        async Task AlertAsync(string? onceKey)
        {
            await _gateway.Database.WriteAsync(tables => tables.Alerts.Add(new("A title", "A detail", Now, onceKey)));
            await _gateway.SettleAsync();
        }
    }

    [Theory]
    [MemberData(nameof(WhileStopped))]
    public async Task A_raw_message_is_synced(bool whileStopped)
    {
        await _gateway.StartAsync();
        await _gateway.AskAsync();

        await SetBackAsync(Month, whileStopped);

        await Eventually.True(() =>
            _gateway.Database.Read(tables => tables.Sql.Number($"SELECT count(*) FROM raw_mail")) == 0);
    }

    [Theory]
    [MemberData(nameof(WhileStopped))]
    public async Task An_hourly_limit_counts_no_run_from_the_future_and_still_holds(bool whileStopped)
    {
        await _gateway.Security(new { limits = new { runs_per_sender_per_hour = 1 } }).StartAsync();
        await _gateway.AskAsync();

        await SetBackAsync(Month, whileStopped);
        await _gateway.AskAsync();
        await _gateway.AskAsync();

        Assert.Equal(
            [RunStatus.Succeeded, RunStatus.Succeeded, RunStatus.Held], _gateway.Runs.Select(run => run.Status));
    }

    [Theory]
    [MemberData(nameof(WhileStopped))]
    public async Task Dev_answers_new_mail_and_still_leaves_earlier_work_alone(bool whileStopped)
    {
        await _gateway.StartAsync(Steps(Fail(503, retryAfterSeconds: 1000)));
        await _gateway.AskAsync();
        await _gateway.StopAsync();
        _gateway.Options = _gateway.Options with { IsDev = true };
        await _gateway.StartAsync(Steps(Send("Only a trial.")));

        await SetBackAsync(Month, whileStopped);
        Assert.Equal(250, await _gateway.MailAsync());

        await Eventually.True(() => _gateway.Runs[1].Status == RunStatus.Succeeded);
        await Eventually.True(() => _gateway.Events("gateway.outbound.sent").Count > 0);
        Assert.Equal(RunStatus.Queued, _gateway.Runs[0].Status);
        Assert.Single(Directory.GetFiles(_gateway.Paths.LocalOutbox));
    }

    // It fires at 10:00. The clock goes from 10:30 to some hours earlier, and then on by an hour or two.
    [Theory]
    [InlineData("0 10 * * *", 30 * 24 + 1, 1, false, 2)]
    [InlineData("0 10 * * *", 30 * 24 + 1, 1, true, 2)]
    [InlineData("0 10 * * *", 2, 2, false, 1)]
    [InlineData("0 * * * *", 2, 1, false, 2)]
    [InlineData("0 * * * *", 2, 1, true, 2)]
    public async Task A_schedule_follows_the_clock_but_repeats_no_fixed_time_after_a_small_change(
        string schedule, int hoursBack, int hoursOn, bool whileStopped, int runs)
    {
        _gateway.Folder.Write(
            $"personas/{_gateway.Persona.PersonaId}/responsibilities/tick.md",
            $"---\nschedule: {schedule}\n---\nTick.");
        await _gateway.StartAsync(Steps("Tock."));
        await PassAsync(TimeSpan.Zero);
        await PassAsync(TimeSpan.FromHours(1));
        Assert.Single(_gateway.Runs);

        await SetBackAsync(TimeSpan.FromHours(hoursBack), whileStopped);
        await PassAsync(TimeSpan.Zero);
        await PassAsync(TimeSpan.FromHours(hoursOn));

        Assert.Equal(runs, _gateway.Runs.Count);
    }

    public ValueTask DisposeAsync() => _gateway.DisposeAsync();

    private async Task SetBackAsync(TimeSpan by, bool whileStopped)
    {
        if (whileStopped)
        {
            await _gateway.StopAsync();
            _gateway.Clock.Jump(-by);
            await _gateway.StartAsync();
            return;
        }

        _gateway.Clock.Jump(-by);
        Assert.True(await ControlClient.WakeAsync(_gateway.Paths, _gateway.Persona.PersonaId));
        await Eventually.True(() => _gateway.Events("gateway.clock.set_back").Count == 1);
    }

    // One look may be under way already. The next fires what is due, and the third shows that it has.
    private async Task PassAsync(TimeSpan time)
    {
        _gateway.Clock.Jump(time);
        for (var look = 0; look < 3; look++)
        {
            var earlier = _gateway.Events("scheduler.sync.completed").Count;
            _gateway.Running.Context.Live.Reload();
            await Eventually.True(() => _gateway.Events("scheduler.sync.completed").Count > earlier);
        }

        await _gateway.SettleAsync();
    }
}
