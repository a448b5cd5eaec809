using Protege.Engine.Storage;
using Protege.Engine.Tests.Gateway;
using Protege.Engine.Workspace;
using static Protege.Engine.Tests.Gateway.TestGateway;
using static Protege.Testing.Answer;

namespace Protege.Engine.Tests.Harness;

public sealed class RunQueueTests
{
    [Fact]
    public async Task Threads_run_side_by_side_up_to_the_limit_and_each_in_order()
    {
        await using TestGateway gateway = new();
        TaskCompletionSource release = new();
        await gateway.Inference(new { max_concurrent_runs = 3 }).StartAsync(async _ =>
        {
            await release.Task;
            return "Read.";
        });
        Random random = new(7);
        var sent = Enumerable.Range(0, 24)
            .Select(number => (Thread: number < 5 ? number : random.Next(5), Number: number))
            .ToList();
        foreach (var (thread, number) in sent)
        {
            await gateway.MailAsync(new($"{thread} {number}") { InReplyTo = $"<{thread}@example.com>" });
        }

        await Eventually.True(() =>
            gateway.Model.Turns.Count >= 3 && gateway.Runs.Count(run => run.Status == RunStatus.Running) >= 3);
        Assert.Equal(3, gateway.Model.Turns.Count);
        release.SetResult();
        await gateway.SettleAsync();

        // A run's own message comes first, and then those that wait behind it.
        var seen = gateway.Model.Turns
            .Select(turn => turn.Input.Split('\n').First(line => line is [>= '0' and <= '4', ' ', ..]).Trim())
            .OrderBy(line => line[0]);
        Assert.Equal(sent.OrderBy(one => one.Thread).Select(one => $"{one.Thread} {one.Number}"), seen);
    }

    [Fact]
    public async Task A_run_that_waits_for_the_provider_holds_no_worker_and_honours_Retry_After()
    {
        await using TestGateway gateway = new();
        var isDown = true;
        await gateway.Inference(new { max_concurrent_runs = 1 }).StartAsync(turn =>
            Task.FromResult(
                turn.Input.Contains("unlucky", StringComparison.Ordinal) && isDown
                    ? Fail(429, retryAfterSeconds: 1000)
                    : "Read."));

        await gateway.AskAsync(new("unlucky"));
        await gateway.AskAsync();
        isDown = false;
        await gateway.JumpAsync(TimeSpan.FromSeconds(600));
        Assert.Equal([RunStatus.Queued, RunStatus.Succeeded], gateway.Runs.Select(run => run.Status));

        await gateway.JumpAsync(TimeSpan.FromSeconds(401));
        Assert.Equal(RunStatus.Succeeded, gateway.Runs[0].Status);
        Assert.Empty(gateway.Sink.Mail);
    }

    [Fact]
    public async Task An_outage_is_told_of_once_and_ends_the_run_after_a_day()
    {
        await using TestGateway gateway = new();
        await gateway.StartAsync(Steps(Fail(503, retryAfterSeconds: 600)));
        await gateway.AskAsync();

        for (var attempt = 0; attempt < 12; attempt++)
        {
            await gateway.JumpAsync(TimeSpan.FromMinutes(11));
        }

        Assert.Equal("[Protege] The model provider is down", Assert.Single(gateway.MailTo(Admin)).Message.Subject);
        Assert.Equal(RunStatus.Queued, gateway.Runs[0].Status);

        await gateway.JumpAsync(TimeSpan.FromHours(23));
        Assert.Equal(RunStatus.Failed, gateway.Runs[0].Status);
    }

    [Fact]
    public async Task Days_of_being_switched_off_do_not_count_as_trying()
    {
        await using TestGateway gateway = new();
        await gateway.StartAsync(Steps(Fail(503, retryAfterSeconds: 600)));
        await gateway.AskAsync();

        await gateway.JumpAsync(TimeSpan.FromDays(3));

        Assert.Equal((RunStatus.Queued, 2), (gateway.Runs[0].Status, gateway.Model.Turns.Count));
    }

    [Fact]
    public async Task A_model_that_hangs_is_timed_out_and_asked_again()
    {
        await using TestGateway gateway = new();
        await gateway.Inference(new { request_timeout_seconds = 1 })
            .StartAsync(_ => new TaskCompletionSource<Answer>().Task);

        await gateway.MailAsync();
        await Eventually.True(() =>
            gateway.Runs[0].Error?.Contains("did not answer", StringComparison.Ordinal) == true);
        gateway.Model.Script = Steps(Send("Back."));

        Assert.Contains("Back.", (await gateway.Sink.WaitAsync()).Text);
    }

    [Fact]
    public async Task A_fallback_carries_a_run_on_while_the_first_model_is_down()
    {
        await using TestGateway gateway = new();
        using ScriptedModel spare = new(Steps(Send("unused"), Send("From the spare.")));
        gateway.Set(
            WorkspacePaths.ManifestFile,
            new { providers = new[] { Provider("openai", gateway.Model), Provider("grok", spare) } });
        gateway.Inference(new { fallbacks = new[] { new { provider = "grok", model = "spare" } } });
        await gateway.StartAsync(Steps(Call("list_dir", new { path = "." }), Fail(500)));

        await gateway.AskAsync();

        Assert.Contains("From the spare.", Assert.Single(gateway.Sink.Mail).Text);
        Assert.Equal(("spare", 2), ((string?)spare.Turns[0].Request["model"], gateway.Model.Turns.Count));
        gateway.Model.Script = Steps(Send("From the first."));
        await gateway.JumpAsync(TimeSpan.FromMinutes(1));
        await gateway.AskAsync();
        Assert.Contains("From the first.", gateway.Sink.Mail[1].Text);
    }

    [Fact]
    public async Task Past_the_budget_runs_wait_for_the_next_day_across_a_restart_and_the_admin_is_told_once()
    {
        await using TestGateway gateway = new();
        await gateway.Inference(new { budget = new { tokens_per_day = 200 } }).StartAsync();
        await gateway.AskAsync();

        await gateway.AskAsync();
        await gateway.RestartAsync();
        await gateway.JumpAsync(TimeSpan.FromHours(1));
        Assert.Equal((2, 1), (gateway.Model.Turns.Count, gateway.MailTo(Admin).Count));

        await gateway.JumpAsync(TimeSpan.FromHours(14));
        Assert.Equal([false, true, false], gateway.MailTo(Alice).Select(mail => mail.Text.Contains("delayed")));
        var usage = gateway.Database.Read(tables => tables.Usage.Since(DateTimeOffset.UnixEpoch));
        Assert.Equal(
            [(Alice, 2, 200, 20), (Alice, 2, 200, 20)],
            usage.Select(row => (row.Sender, row.Requests, row.InputTokens, row.OutputTokens)));
    }

    [Fact]
    public async Task Raising_the_budget_releases_runs_and_a_silent_provider_is_still_counted()
    {
        await using TestGateway gateway = new();
        await gateway.Inference(new { budget = new { tokens_per_day = 1 } })
            .StartAsync(Steps(Say("Read.") with { Tokens = null }));
        await gateway.AskAsync();
        await gateway.AskAsync();
        Assert.Single(gateway.Model.Turns);

        gateway.Inference(new { budget = new { tokens_per_day = 1_000_000 } });

        await Eventually.True(() => gateway.Runs[1].Status == RunStatus.Succeeded);
    }

    [Fact]
    public async Task Without_a_key_the_start_stops_unless_dev_answers_offline_until_one_is_added()
    {
        await using TestGateway gateway = new();
        gateway.Folder.Write(".secrets", "");
        gateway.Options = gateway.Options with { Environment = new Dictionary<string, string>() };
        Assert.Contains(
            "OPENAI_API_KEY", (await Assert.ThrowsAsync<WorkspaceException>(() => gateway.StartAsync())).Message);

        gateway.Options = gateway.Options with { IsDev = true };
        await gateway.StartAsync();
        await gateway.AskAsync(new() { Subject = "Pelicans" });

        Assert.Contains(
            "Pelicans",
            MimeKit.MimeMessage.Load(
                Assert.Single(Directory.GetFiles(gateway.Paths.LocalOutbox)),
                TestContext.Current.CancellationToken).TextBody);
        Assert.Empty(gateway.Model.Turns);

        gateway.Folder.Write(".secrets", "OPENAI_API_KEY=sk-late\n");
        Assert.True(gateway.Running.Context.Live.Reload());
        await gateway.AskAsync();

        Assert.NotEmpty(gateway.Model.Turns);
    }
}
