using Protege.Engine.Storage;
using Protege.Engine.Tests.Gateway;
using Protege.Engine.Tests.Trust;
using Protege.Engine.Workspace;
using static Protege.Engine.Tests.Gateway.TestGateway;
using static Protege.Engine.Tests.Trust.GuardedGateway;
using static Protege.Testing.Answer;

namespace Protege.Engine.Tests.Harness;

/// <summary>The final text under <c>unsent_answer: reply</c>.</summary>
public sealed class ReplyTests : IAsyncDisposable
{
    private readonly GuardedGateway _guarded = new();

    public ReplyTests() => Gateway.Inference(new { unsent_answer = "reply" });

    private TestGateway Gateway => _guarded.Gateway;

    public ValueTask DisposeAsync() => _guarded.DisposeAsync();

    [Theory]
    [InlineData("reply", $"{Bob} {Carol} {Owner}")]
    [InlineData("send", Owner)]
    public async Task A_plain_answer_takes_one_request_and_only_reply_keeps_those_in_copy(string mode, string readers)
    {
        await Gateway.Inference(new { unsent_answer = mode }).StartAsync(Steps(Say("Tuesday.")));

        await Gateway.AskAsync(new TestMail("When?", Owner) { To = $"{Address}, {Bob}" }.With($"Cc: {Carol}, {Owner}"));

        Assert.Single(Gateway.Model.Turns);
        Assert.Equal(readers, Readers());
        Assert.DoesNotContain("not copied", Gateway.MailTo(Owner)[0].Message.TextBody);
    }

    [Fact]
    public async Task Whoever_would_need_an_approval_is_left_out_and_named()
    {
        Gateway.Folder.Write("files/plan.txt", "SECRET");
        _guarded.Secure("trust.owners", new[] { Owner, Carol });
        await Gateway.StartAsync(Steps(Call("read_file", new { path = "files/plan.txt" }), Say("It says SECRET.")));

        await Gateway.AskAsync(Forward().With($"Cc: {Bob}, {Carol}"));

        Assert.Equal($"{Carol} {Owner}", Readers());
        Assert.Contains($"not copied to `{Bob}`.", Gateway.MailTo(Owner)[0].Message.TextBody);
    }

    [Fact]
    public async Task A_blind_copy_is_answered_to_the_owner_alone()
    {
        await Gateway.StartAsync(Steps(Say("Noted.")));

        await Gateway.AskAsync(new TestMail("Hello", Owner) { To = Bob }.With($"Cc: {Carol}").With($"Reply-To: {Bob}"));

        Assert.Equal(Owner, Readers());
        Assert.Equal("Noted.", Gateway.Sink.Mail[0].Message.TextBody?.Trim());
    }

    [Fact]
    public async Task So_is_the_wake_up_that_a_blind_copy_asked_for()
    {
        var at = $"{Gateway.Clock.GetUtcNow().AddHours(1):O}";
        await Gateway.StartAsync(
            Steps(Call("schedule", new { action = "create", at, prompt = "Remind." }), Say("I will.")));
        await Gateway.AskAsync(new TestMail("Hello", Owner) { To = Bob }.With($"Reply-To: {Bob}"));
        Gateway.Model.Script = Steps(Say("It is time."));

        await Gateway.JumpAsync(TimeSpan.FromHours(2));

        await Eventually.True(() => Gateway.Sink.Mail.Count == 2);
        Assert.Equal($"{Owner} {Owner}", Readers());
    }

    [Fact]
    public async Task Whoever_writes_and_whoever_is_copied_the_sender_is_answered_unasked()
    {
        await Gateway.StartAsync();
        Random random = new(14);
        string[] others =
            [Bob, Carol, Admin, "agent+x@localhost", .. Enumerable.Range(0, 60).Select(n => $"p{n}@example.com")];
        for (var round = 0; round < 12; round++)
        {
            var isGuest = round % 3 == 0;
            var mail = isGuest ? new TestMail() : round % 3 == 1 ? new TestMail("Hello", Owner) : Forward();
            var copied = others.Take(round > 8 ? others.Length : 4).Where(_ => random.Next(8) > 0).Append(Eve).ToList();
            Gateway.Model.Script = !isGuest && random.Next(2) == 0
                ? Steps(Call("list_dir", new { path = "files" }), Say($"Round {round}."))
                : Steps(Say($"Round {round}."));

            await Gateway.AskAsync(mail.With($"Cc: {string.Join(",\n ", copied)}"));

            var sent =
                Gateway.Sink.Mail.Where(one => one.Message.TextBody?.Contains($"Round {round}.") == true).ToList();
            var readers = sent.SelectMany(one => one.Recipients).ToHashSet();
            Assert.Empty(Gateway.Approvals);
            Assert.Contains(mail.From, readers);
            Assert.Subset(isGuest ? [mail.From] : copied.Append(mail.From).ToHashSet(), readers);
            var isAnyLeftOut = copied.Exists(address => !readers.Contains(address) && !address.Contains("@localhost"));
            Assert.Equal(isAnyLeftOut, sent[0].Message.TextBody?.Contains("not copied"));
        }
    }

    [Theory]
    [InlineData($"*@example.org {Carol} {Owner}", Carol)]
    [InlineData("*@example.org", Admin)]
    public async Task A_responsibilitys_text_goes_to_the_first_whole_owner_or_the_admin(string owners, string reader)
    {
        _guarded.Secure("trust.owners", owners.Split(' '));
        await Gateway.StartAsync(Steps(Say("The digest.")));

        await _guarded.RunResponsibilityAsync("Mail me a digest.");

        Assert.Equal(reader, Readers());
        Assert.Contains($"final_text_goes_to: {reader}", Gateway.Model.Turns[0].System);
    }

    [Theory]
    [InlineData("NO_REPLY", false, "")]
    [InlineData("", false, "")]
    [InlineData("Done.", true, Owner)]
    public async Task A_responsibility_that_is_silent_or_has_mailed_the_owner_sends_no_more(
        string text, bool mails, string readers)
    {
        await Gateway.StartAsync(mails ? Steps(Send("The digest.", Owner), Say(text)) : Steps(Say(text)));

        await _guarded.RunResponsibilityAsync("Look.");

        Assert.Equal((RunStatus.Succeeded, readers), (Gateway.Runs[0].Status, Readers()));
    }

    [Fact]
    public async Task With_nobody_to_read_it_the_run_fails_and_a_retry_sends_it_once_there_is()
    {
        _guarded.Secure("trust.owners", new[] { "*@example.org" });
        Gateway.Folder.Write(WorkspacePaths.SystemFile, "{}");
        await Gateway.StartAsync(Steps(Say("The digest.")));
        await _guarded.RunResponsibilityAsync("Mail me a digest.");
        var run = Gateway.Runs[0];
        Assert.Contains("nobody to mail the answer to", run.Error);

        _guarded.Secure("trust.owners", new[] { Owner });
        await Gateway.RestartAsync();
        await Gateway.Database.WriteAsync(tables => tables.Runs.Retry(run.Id));
        await Gateway.WakeAsync();

        Assert.Contains("The digest.", Assert.Single(Gateway.MailTo(Owner)).Text);
        Assert.Single(Gateway.Model.Turns);
    }

    private string Readers() => string.Join(' ', Gateway.Sink.Mail.SelectMany(mail => mail.Recipients).Order());
}
