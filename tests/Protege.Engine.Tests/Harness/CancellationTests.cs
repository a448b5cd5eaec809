using System.Text.Json.Nodes;
using Protege.Engine.Gateway.Local;
using Protege.Engine.Storage;
using Protege.Engine.Tests.Gateway;
using Protege.Engine.Workspace;
using static Protege.Engine.Tests.Gateway.TestGateway;
using static Protege.Testing.Answer;

namespace Protege.Engine.Tests.Harness;

public sealed class CancellationTests : IAsyncDisposable
{
    private readonly TestGateway _gateway = new TestGateway().Inference(new { unsent_answer = "send" });
    private readonly TestMail _first = new("First");

    [Theory]
    [InlineData("a provider", RunStatus.Queued)]
    [InlineData("an approval", RunStatus.Waiting)]
    [InlineData("the model", RunStatus.Running)]
    [InlineData("a tool", RunStatus.Running)]
    public async Task A_cancelled_run_stops_tells_its_sender_and_frees_its_thread(string waitsFor, string status)
    {
        _gateway.Add(
            ExtensionKind.Tool, "slow", new TestTool("slow", (_, _, _) => new TaskCompletionSource<JsonObject>().Task))
            .Security(new { approvals = new { needs_approval = new { shell = true } } })
            .Inference(new { max_concurrent_runs = 1 });
        await _gateway.StartAsync(
            turn => turn.Input.Contains("Second") ? Task.FromResult(Say("The answer.")) : waitsFor switch
            {
                "a provider" => Task.FromResult(Fail(429, retryAfterSeconds: 600)),
                "an approval" => Task.FromResult(Call("shell", new { command = "true" })),
                "a tool" => Task.FromResult(Call("slow")),
                _ => new TaskCompletionSource<Answer>().Task,
            });
        await _gateway.MailAsync(_first);
        await _gateway.MailAsync(new("Second", "bob@example.com") { InReplyTo = _first.Id });
        await _gateway.Model.TurnAsync();
        await Eventually.True(() => _gateway.Runs[0].Status == status);

        Assert.True(await CancelAsync(0));
        await _gateway.SettleAsync();
        await _gateway.RestartAsync();
        await _gateway.SettleAsync();

        Assert.Equal([RunStatus.Cancelled, RunStatus.Succeeded], _gateway.Runs.Select(run => run.Status));
        Assert.Contains("cancelled", Assert.Single(_gateway.MailTo(Alice)).Text);
        Assert.Empty(_gateway.Approvals);
        Assert.False(await CancelAsync(0));
    }

    [Fact]
    public async Task An_answer_that_arrives_as_the_run_is_cancelled_is_counted_and_not_sent()
    {
        await _gateway.StartAsync(async _ =>
        {
            // As from another process, of which the gateway has not heard yet.
            using Databases other = new(_gateway.Paths, _gateway.Clock);
            await other[_gateway.Persona.PersonaId].WriteAsync(
                tables => tables.Runs.Cancel(_gateway.Runs[0], "No.", default));
            return Send("Too late.");
        });

        await _gateway.MailAsync();
        await Eventually.True(() => _gateway.Runs[0].InputTokens > 0);
        await _gateway.SettleAsync();

        Assert.Equal((RunStatus.Cancelled, "No."), (_gateway.Runs[0].Status, _gateway.Runs[0].Error));
        Assert.Empty(_gateway.Sink.Mail);
    }

    [Fact]
    public async Task A_held_run_and_one_behind_another_can_be_cancelled_and_a_retry_revives_them()
    {
        await _gateway.Security(new { limits = new { runs_per_sender_per_hour = 2 } })
            .StartAsync(Steps(Fail(429, retryAfterSeconds: 600)));
        await _gateway.AskAsync(_first);
        await _gateway.AskAsync(new() { InReplyTo = _first.Id });
        await _gateway.AskAsync(new() { InReplyTo = _first.Id });

        Assert.True(await CancelAsync(1) && await CancelAsync(2));
        _gateway.Model.Script = Steps(Say("The answer."));
        await _gateway.Database.WriteAsync(tables => tables.Runs.Retry(_gateway.Runs[2].Id));
        await _gateway.JumpAsync(TimeSpan.FromMinutes(11));

        Assert.Equal(
            [RunStatus.Succeeded, RunStatus.Cancelled, RunStatus.Succeeded], _gateway.Runs.Select(run => run.Status));
    }

    public ValueTask DisposeAsync() => _gateway.DisposeAsync();

    private Task<bool> CancelAsync(int index) =>
        RunCancellation.CancelAsync(
            _gateway.Running.Context, _gateway.Database, _gateway.Runs[index], tellsSender: true);
}
