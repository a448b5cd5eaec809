using Protege.Engine.Gateway.Local;
using Protege.Engine.Storage;
using Protege.Engine.Tests.Gateway;
using Protege.Engine.Workspace;
using static Protege.Engine.Tests.Gateway.TestGateway;
using static Protege.Engine.Tests.Trust.GuardedGateway;
using static Protege.Testing.Answer;

namespace Protege.Engine.Tests.Trust;

/// <summary>When a run asks, and what becomes of it while it waits.</summary>
public sealed class GateTests : IAsyncDisposable
{
    private readonly GuardedGateway _guarded = new();
    private readonly TestTool _deploy = new("deploy");

    public GateTests() => _guarded.Secure("approvals.needs_approval", new { deploy = true, write_file = true })
        .Gateway.Add(ExtensionKind.Tool, "deploy", _deploy);

    private TestGateway Gateway => _guarded.Gateway;

    [Fact]
    public async Task One_mail_holds_all_of_a_turns_requests_and_one_yes_makes_the_calls()
    {
        await Gateway.StartAsync(Steps(Together(Deploy("first"), Call("list_dir"), Deploy("second"))));

        await Gateway.AskAsync(new(From: Owner));

        Assert.Equal(2, Gateway.Approvals.DistinctBy(request => request.Id).Count());
        Assert.Equal(2, Gateway.Events("harness.approval.requested").Count);
        Assert.Matches("(?s)first.*second", Assert.Single(Gateway.MailTo(Admin)).Message.TextBody);
        await _guarded.AnswerRequestAsync("yes");
        Assert.Equal((2, RunStatus.Succeeded), (_deploy.Calls, Gateway.Runs[0].Status));
    }

    [Fact]
    public async Task Each_request_can_be_decided_alone_and_a_denial_withdraws_those_after_it()
    {
        await Gateway.StartAsync(Steps(Together(Deploy("a"), Deploy("b"), Deploy("c"), Deploy("d"))));
        await Gateway.AskAsync(new(From: Owner));
        var requests = Gateway.Approvals;

        foreach (var (index, approves, calls) in new[] { (1, true, 0), (0, true, 2), (2, false, 2) })
        {
            await new LocalDecision(approves).RecordAsync(Gateway.Running.Context, Gateway.Database, requests[index]);
            await Gateway.SettleAsync();
            Assert.Equal(calls, _deploy.Calls);
        }

        Assert.Equal((0, 1), (Gateway.Approvals.Count, Gateway.MailTo(Admin).Count));
        Assert.Contains("tool_call_skipped", Gateway.Model.Turns[^1].Results[3]);
    }

    [Fact]
    public async Task A_denied_call_is_not_asked_for_again_and_approve_all_covers_only_its_tool_and_run()
    {
        var write = Call("write_file", new { path = "files/a", content = "a" });
        await Gateway.StartAsync(
            Steps(Deploy("prod"), Deploy("prod"), Deploy("test"), Deploy("prod"), Deploy("more"), write));
        await Gateway.AskAsync(new(From: Owner));

        await _guarded.AnswerRequestAsync("no");
        Assert.Contains("test", Assert.Single(Gateway.Approvals).InputJson);
        await _guarded.AnswerRequestAsync("approve all");
        Assert.Equal((2, "write_file"), (_deploy.Calls, Assert.Single(Gateway.Approvals).ToolName));

        await Gateway.AskAsync(new(From: Owner));
        Assert.Equal((2, 2), (_deploy.Calls, Gateway.Approvals.Count));
    }

    [Theory]
    [InlineData(Owner, Owner, true)]
    [InlineData(Owner, Eve, false)]
    [InlineData(Bob, Bob, false)]
    public async Task Only_the_askers_next_mail_withdraws_a_request(string from, string envelope, bool withdraws)
    {
        await Gateway.StartAsync(
            turn => Task.FromResult(turn.Input.Contains("Stop") ? "Stopped." : Together(Deploy("a"), Deploy("b"))));
        TestMail first = new(From: Owner);
        await Gateway.AskAsync(first);

        await Gateway.AskAsync(new("Stop.", from) { InReplyTo = first.Id, EnvelopeFrom = envelope });

        Assert.Equal(withdraws ? (0, 2) : (2, 1), (Gateway.Approvals.Count, Gateway.Model.Turns.Count));
        Assert.Equal(withdraws, Gateway.Model.Turns[^1].Text.Contains("approval_withdrawn"));
        Assert.Equal((0, withdraws ? 1 : 0), (_deploy.Calls, Gateway.MailTo(Owner).Count));
    }

    [Fact]
    public async Task Removing_an_owner_stops_their_waiting_run_and_makes_their_queued_one_a_guests()
    {
        Gateway.Folder.Write(_guarded.Memory, "SECRET");
        await Gateway.StartAsync(
            turn => Task.FromResult(turn.Input.Contains("Deploy") ? Deploy("prod") : Fail(429, 600)));
        await Gateway.AskAsync(new("Deploy.", Owner));
        await Gateway.AskAsync(new("Later.", Owner));
        Gateway.Model.Script = Steps(Say("Read."));

        await Gateway.StopAsync();
        await _guarded.Secure("trust.owners", new[] { Carol }).Gateway.StartAsync();
        await Gateway.SettleAsync();
        await _guarded.AnswerRequestAsync("yes");

        Assert.Equal(0, _deploy.Calls);
        Assert.Equal([(RunStatus.Failed, false), (RunStatus.Succeeded, true)],
            Gateway.Runs.Select(run => (run.Status, run.IsGuest)));
        Assert.Equal(["send_email"], Gateway.Model.Turns[^1].Tools);
        Assert.DoesNotContain("SECRET", Gateway.Model.Turns[^1].Raw);
    }

    [Fact]
    public async Task A_deny_rule_stops_a_run_between_two_steps()
    {
        await Gateway.StartAsync(_ =>
        {
            _guarded.Secure("gateway_access.deny", new[] { Bob }).Gateway.Running.Context.Live.Reload();
            return Task.FromResult(Send("The answer.", Bob));
        });

        await Gateway.AskAsync(new(From: Bob));

        Assert.Equal((RunStatus.Failed, 0), (Gateway.Runs[0].Status, Gateway.Runs[0].MessagesSent));
    }

    public ValueTask DisposeAsync() => _guarded.DisposeAsync();

    private static Answer Deploy(string target) => Call("deploy", new { target });
}
