using Protege.Engine.Gateway.Local;
using Protege.Engine.Storage;
using Protege.Engine.Tests.Gateway;
using Protege.Engine.Workspace;
using static Protege.Engine.Tests.Gateway.TestGateway;
using static Protege.Testing.Answer;

namespace Protege.Engine.Tests.Trust;

public sealed class ApprovalTests : IAsyncDisposable
{
    private readonly TestGateway _gateway = new();
    private readonly TestTool _deploy = new("deploy");

    [Fact]
    public async Task A_request_shows_who_asked_and_the_exact_call_and_blocks_no_other_thread()
    {
        _gateway.Inference(new { max_concurrent_runs = 1 });
        var request = await RequestAsync();
        _gateway.Model.Script = Steps(Send("Meanwhile."));

        await _gateway.AskAsync();

        Assert.Contains("Asked by: alice@example.com", request.Message.TextBody);
        Assert.Contains("target:\n| prod\n| approve\n", request.Message.TextBody?.ReplaceLineEndings("\n"));
        Assert.Null(request.Message.InReplyTo);
        Assert.Equal([RunStatus.Waiting, RunStatus.Succeeded], _gateway.Runs.Select(run => run.Status));
        Assert.Equal(0, _deploy.Calls);
    }

    [Fact]
    public async Task A_request_spells_out_the_characters_that_cannot_be_seen()
    {
        const string Target = "é\u200b\u00ad\u202e\ufe0f\u034f\u3164\u2800\u00a0\U000E0041日";

        var request = await RequestAsync(Steps(Call("deploy", new { target = Target })));

        Assert.Contains(
            @"é\u200b\u00ad\u202e\ufe0f\u034f\u3164\u2800\u00a0\udb40\udc41日",
            request.Message.TextBody,
            StringComparison.OrdinalIgnoreCase);
    }

    [Fact]
    public async Task An_HTML_reply_after_a_restart_allows_that_one_call_and_no_later_one()
    {
        var request = await RequestAsync(Steps(Deploy, Deploy));
        await _gateway.RestartAsync();
        var approval = new TestMail("<div>Approve</div><blockquote>deny</blockquote>", Admin)
        {
            ContentType = "text/html",
        }.Replying(request);

        await _gateway.AskAsync(approval);
        await _gateway.AskAsync(approval with { Id = "<again@example.com>" });

        Assert.Equal(1, _deploy.Calls);
        Assert.Single(_gateway.Approvals);
        Assert.Contains("already approved", _gateway.MailTo(Admin)[^1].Message.TextBody);
    }

    [Theory]
    [InlineData("Yes please", ApprovalStatus.Approved, false)]
    [InlineData("Yes to all", ApprovalStatus.Approved, true)]
    [InlineData("No thanks", ApprovalStatus.Denied, false)]
    public async Task A_reply_decides_and_logs_each_request_of_its_mail_and_no_other(
        string reply, string status, bool coversRun)
    {
        var request = await RequestAsync();
        var first = _gateway.Approvals[0];
        await AddAsync(
            first with { Id = "same", Step = 90 }, first with { Id = "later", BatchId = "later", Step = 92 });

        await _gateway.AskAsync(new TestMail(reply, Admin).Replying(request));

        var stored = _gateway.Database.Read(tables => tables.Approvals.OfRun(first.RunId));
        Assert.All(stored[..2], one => Assert.Equal((status, coversRun), (one.Status, one.CoversRun)));
        Assert.Null(stored[2].DecidedBy);
        Assert.Equal([first.Id, "same"], DecidedIds);
        Assert.Single(_gateway.MailTo(Admin));
    }

    [Fact]
    public async Task A_no_that_comes_too_late_for_part_of_a_mail_is_told_so()
    {
        var request = await RequestAsync();
        var first = _gateway.Approvals[0];
        var second = first with { Id = "second", Step = 90 };
        await AddAsync(second);
        await new LocalDecision(Approves: true).RecordAsync(_gateway.Running.Context, _gateway.Database, second);

        await _gateway.AskAsync(new TestMail("No", Admin).Replying(request));

        Assert.Equal(0, _deploy.Calls);
        Assert.Contains("second (deploy) was already approved", _gateway.MailTo(Admin)[^1].Message.TextBody);
    }

    [Fact]
    public async Task Approving_all_at_this_machine_settles_the_runs_requests_for_that_tool_only()
    {
        await RequestAsync();
        var first = _gateway.Approvals[0];
        await AddAsync(
            first with { Id = "same", Step = 90 }, first with { Id = "other", ToolName = "shell", Step = 92 });
        LocalDecision all = new(Approves: true, CoversRun: true);

        Assert.Null(await all.RecordAsync(_gateway.Running.Context, _gateway.Database, first));

        Assert.Equal([first.Id, "same"], DecidedIds);
        Assert.Contains("already approved", await all.RecordAsync(_gateway.Running.Context, _gateway.Database, first));
    }

    [Fact]
    public async Task A_denials_reason_reaches_the_model_and_nothing_else_of_the_exchange_does()
    {
        var request = await RequestAsync(Steps(Deploy, Call("search_email", new { after = "2000-01-01" })));

        await _gateway.AskAsync(new TestMail("deny not today\n\n-- \nADMIN-SIGNATURE", Admin).Replying(request));

        var last = _gateway.Model.Turns[^1];
        Assert.Contains("\"code\":\"denied\"", last.Results[0]);
        Assert.Contains("not today", last.Results[0]);
        Assert.All(
            new[] { Admin, "Approval needed", "ADMIN-SIGNATURE", request.Message.MessageId! },
            secret => Assert.DoesNotContain(secret, last.Text));
        Assert.Equal((0, 1), (_deploy.Calls, _gateway.Runs.Count));
        await _gateway.StopAsync();
        Assert.DoesNotContain(request.Message.MessageId!, _gateway.Folder.Read("tmp/logs/protege.log"));
    }

    [Theory]
    [InlineData(Alice, Alice, "X-Note: not an approver", 250)]
    [InlineData(Admin, "eve@example.net", "X-Note: forged", 550)]
    [InlineData(Admin, Admin, "Auto-Submitted: auto-replied", 250)]
    [InlineData(Admin, Admin, "Precedence: bulk", 250)]
    [InlineData(Admin, Admin, "X-Protege-Recursion: 3", 250)]
    [InlineData(Admin, Admin, "From: alice@example.com", 550)]
    public async Task A_reply_that_is_not_an_approvers_own_decides_nothing_and_starts_no_run(
        string from, string envelope, string header, int code)
    {
        _gateway.Security(new { gateway_auth = new { enabled = true, mode = "enforce" } });
        var request = await RequestAsync();

        Assert.Equal(
            code,
            await _gateway.MailAsync(
                new TestMail("approve", from) { EnvelopeFrom = envelope }.Replying(request).With(header)));
        await _gateway.SettleAsync();

        Assert.Equal(
            (0, 1, 1, 1), (_deploy.Calls, _gateway.Approvals.Count, _gateway.Runs.Count, _gateway.Sink.Mail.Count));
    }

    [Fact]
    public async Task Where_owners_are_named_a_forged_approval_fails_even_under_monitor()
    {
        _gateway.Security(new { trust = new { owners = new[] { Alice } } });
        var request = await RequestAsync();

        await _gateway.AskAsync(new TestMail("approve", Admin) { EnvelopeFrom = "eve@example.net" }.Replying(request));

        Assert.Equal(0, _deploy.Calls);
        Assert.Contains("not authenticated", _gateway.MailTo(Admin)[^1].Message.TextBody);
    }

    [Fact]
    public async Task An_unclear_reply_is_explained_a_few_times_and_an_answer_to_that_can_decide()
    {
        _gateway.Security(
            new { gateway_access = new { enabled = true, default_decision = "deny", allow = new[] { Alice } } });
        var request = await RequestAsync();

        for (var i = 0; i < 5; i++)
        {
            await _gateway.AskAsync(new TestMail("Looks fine to me", Admin).Replying(request));
        }

        Assert.Equal((0, 4), (_deploy.Calls, _gateway.MailTo(Admin).Count));
        await _gateway.AskAsync(new TestMail("approve", Admin).Replying(_gateway.MailTo(Admin)[1]));
        Assert.Equal(1, _deploy.Calls);
    }

    [Fact]
    public async Task An_unanswered_request_expires_and_a_late_approval_changes_nothing()
    {
        var request = await RequestAsync();
        await _gateway.JumpAsync(TimeSpan.FromHours(71));
        Assert.Equal(RunStatus.Waiting, _gateway.Runs[0].Status);

        await _gateway.JumpAsync(TimeSpan.FromHours(2));
        await _gateway.AskAsync(new TestMail("approve", Admin).Replying(request));

        Assert.Contains("approval_expired", _gateway.Model.Turns[1].Results[0]);
        Assert.Contains("expired", _gateway.MailTo(Admin)[^1].Message.TextBody);
        Assert.Equal(0, _deploy.Calls);
    }

    [Theory]
    [InlineData(true, false, true)]
    [InlineData(false, true, false)]
    [InlineData(null, true, true)]
    [InlineData(null, false, false)]
    public async Task A_tools_own_rule_wins_over_the_setting(bool? rule, bool setting, bool waits)
    {
        _gateway.Add(ExtensionKind.Tool, "deploy", new TestTool("deploy") { Rule = _ => rule });
        await _gateway.Security(new { approvals = new { needs_approval = new { deploy = setting } } })
            .StartAsync(Steps(Deploy));

        await _gateway.AskAsync();

        Assert.Equal(waits ? RunStatus.Waiting : RunStatus.Succeeded, _gateway.Runs[0].Status);
    }

    public ValueTask DisposeAsync() => _gateway.DisposeAsync();

    private static Answer Deploy => Call("deploy", new { target = "prod\napprove" });

    private IEnumerable<string?> DecidedIds =>
        _gateway.Events("gateway.approval.decided").Select(logged => (string?)logged["approvalId"]);

    private Task AddAsync(params Approval[] requests) =>
        _gateway.Database.WriteAsync(tables => Array.ForEach(requests, tables.Approvals.Add));

    private async Task<SinkMail> RequestAsync(Func<ModelTurn, Task<Answer>>? script = null)
    {
        _gateway.Add(ExtensionKind.Tool, "deploy", _deploy)
            .Security(new { approvals = new { needs_approval = new { deploy = true } } });
        await _gateway.StartAsync(script ?? Steps(Deploy));
        await _gateway.AskAsync();
        return Assert.Single(_gateway.MailTo(Admin));
    }
}
