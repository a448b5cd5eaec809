using System.Text.RegularExpressions;
using Protege.Engine.Tests.Gateway;
using static Protege.Engine.Tests.Gateway.TestGateway;
using static Protege.Engine.Tests.Trust.GuardedGateway;
using static Protege.Testing.Answer;

namespace Protege.Engine.Tests.Trust;

/// <summary>Runs whose message also went to other people.</summary>
public sealed class CompanyTests : IAsyncDisposable
{
    private readonly GuardedGateway _guarded = new();

    public CompanyTests()
    {
        Gateway.Folder.Write(_guarded.Memory, "SECRET-MEMORY");
        Gateway.Folder.Write("files/plan.txt", "SECRET-FILE");
    }

    private TestGateway Gateway => _guarded.Gateway;

    [Fact]
    public async Task An_exposed_run_in_company_sees_only_what_all_have_seen_and_may_write_to_them()
    {
        await Gateway.StartAsync(Steps(Call("read_file", new { path = "files/plan.txt" }), Say("SECRET-ANSWER")));
        var first = new TestMail("SHARED", Owner).With($"Cc: {Bob}, {Carol}");
        await Gateway.AskAsync(first);
        await Gateway.AskAsync(new TestMail("SECRET-FOR-BOB", Owner) { InReplyTo = first.Id }.With($"Cc: {Bob}"));
        await Gateway.Database.WriteAsync(
            tables => tables.Summaries.Save(
                Gateway.Persona.PersonaId, Gateway.Runs[0].ThreadId, "SECRET-SUMMARY", 1, default));
        Gateway.Model.Script = Steps(Send("Tuesday?", Carol));

        await Gateway.AskAsync((Forward() with { InReplyTo = first.Id }).With($"Cc: {Bob}, {Carol}"));

        Assert.Single(Gateway.MailTo(Carol));
        Assert.Contains("SHARED", Gateway.Model.Turns[^1].Text);
        Assert.DoesNotContain("SECRET", Gateway.Model.Turns[^1].Raw);
    }

    [Theory]
    [InlineData("web_search", """{"query": "rooms"}""", false)]
    [InlineData("javascript", """{"code": "1 + 1"}""", false)]
    [InlineData("read_file", """{"path": "ATTACHED"}""", false)]
    [InlineData("teleport", "{}", false)]
    [InlineData("read_file", """{"path": "files/plan.txt"}""", true)]
    [InlineData("read_file", """{"path": "files/missing.txt"}""", true)]
    [InlineData("list_dir", """{"path": "files"}""", true)]
    [InlineData("search_email", """{"query": "door"}""", true)]
    [InlineData("proxy", """{"action": "web.search", "payload": {"query": "rooms"}}""", true)]
    public async Task What_the_others_have_not_seen_makes_it_private_across_a_restart(
        string tool, string input, bool asks)
    {
        var isDown = true;
        await Gateway.StartAsync(Steps(
            turn => Call(tool, input.Replace("ATTACHED", Attached(turn), StringComparison.Ordinal)),
            _ => isDown ? Fail(429, retryAfterSeconds: 600) : Send("Tuesday?", Bob)));
        await Gateway.AskAsync(WithAgenda());

        isDown = false;
        await Gateway.RestartAsync();
        await Gateway.SettleAsync();

        Assert.Equal(asks ? (1, 0) : (0, 1), (Gateway.Approvals.Count, Gateway.MailTo(Bob).Count));
    }

    [Theory]
    [InlineData("ATTACHED", false)]
    [InlineData("files/plan.txt", true)]
    public async Task It_attaches_only_what_they_have_seen(string path, bool asks)
    {
        await Gateway.StartAsync(Steps(turn => Call("send_email", new
        {
            to = new[] { Bob },
            subject = "s",
            body = "b",
            attachments = new[] { new { path = path.Replace("ATTACHED", Attached(turn), StringComparison.Ordinal) } },
        })));

        await Gateway.AskAsync(WithAgenda());

        Assert.Equal(asks ? (1, 0) : (0, 1), (Gateway.Approvals.Count, Gateway.MailTo(Bob).Count));
    }

    [Fact]
    public async Task A_run_that_began_with_its_memory_does_not_come_into_company_by_a_restart()
    {
        var isDown = true;
        await Gateway.StartAsync(Steps(
            _ => Call("web_search", new { query = "rooms" }),
            _ => isDown ? Fail(429, retryAfterSeconds: 600) : Send("SECRET-MEMORY", Bob)));
        await Gateway.AskAsync(new TestMail(From: Owner).With($"Cc: {Bob}"));

        isDown = false;
        await Gateway.RestartAsync();
        await Gateway.SettleAsync();

        Assert.Contains("has not seen", Assert.Single(Gateway.Approvals).Reason);
    }

    [Theory]
    [InlineData(false, false)]
    [InlineData(true, true)]
    public async Task A_guests_run_does_not_tell_one_participant_what_the_owner_wrote_to_another(
        bool hasAside, bool asks)
    {
        await Gateway.StartAsync(Steps(Say("NO_REPLY")));
        var first = new TestMail(From: Owner).With($"Cc: {Bob}, {Carol}");
        await Gateway.AskAsync(first);
        if (hasAside)
        {
            await Gateway.AskAsync(new TestMail("SECRET-FOR-BOB", Owner) { InReplyTo = first.Id }.With($"Cc: {Bob}"));
        }

        Gateway.Model.Script = Steps(Send("All of it.", Carol));
        await Gateway.AskAsync(new(From: Bob) { InReplyTo = first.Id });

        Assert.Equal(asks ? (1, 0) : (0, 1), (Gateway.Approvals.Count, Gateway.MailTo(Carol).Count));
    }

    [Fact]
    public async Task Whatever_a_guest_chose_is_marked_and_short_in_its_own_run_and_in_the_owners()
    {
        var chosen = $"CHOSEN{new string('x', 50)}";
        TestMail guests = new TestMail(From: $"{chosen}@example.org")
        {
            Id = $"<{chosen}{new string('y', 500)}@example.org>",
            Subject = string.Join(' ', Enumerable.Repeat(chosen, 12)),
        }.With($"Cc: {string.Join(", ", Enumerable.Range(0, 10).Select(n => $"{chosen}{n}@example.org"))}")
            .Attaching(($"{chosen}.txt", [1]));
        await Gateway.StartAsync(Steps(Say("Read.")));

        await Gateway.AskAsync(guests);
        await Gateway.AskAsync(new(From: Owner) { InReplyTo = guests.Id, Subject = $"Re: {guests.Subject}" });

        Assert.Equal(2, Gateway.Model.Turns.Count);
        var lines = Gateway.Model.Turns.SelectMany(turn => turn.Text.Split('\n')).Where(line => line.Contains("CHOSEN"))
            .ToList();
        Assert.NotEmpty(lines);
        Assert.All(lines, line => Assert.Matches("^(From: |Subject: )?guest> .{1,250}$", line));
    }

    public ValueTask DisposeAsync() => _guarded.DisposeAsync();

    private static TestMail WithAgenda() =>
        new TestMail(From: Owner).With($"Cc: {Bob}").Attaching(("agenda.txt", "Items."u8.ToArray()));

    private static string Attached(ModelTurn turn) => Regex.Match(turn.Input, @"memory/\S+").Value;
}
