using Protege.Engine.Storage;
using Protege.Engine.Tests.Gateway;
using static Protege.Engine.Tests.Gateway.TestGateway;
using static Protege.Testing.Answer;

namespace Protege.Engine.Tests.Trust;

/// <summary>Of 400,000 tokens a day, guests have 100,000, and each of them 20,000.</summary>
public sealed class GuestShareTests : IAsyncDisposable
{
    private readonly TestGateway _gateway = new TestGateway()
        .Security(new { trust = new { owners = new[] { Owner } } })
        .Inference(new { budget = new { tokens_per_day = 400_000 } });

    [Fact]
    public async Task A_guest_waits_past_its_fifth_across_a_restart_and_holds_up_no_owner_in_its_thread()
    {
        await _gateway.StartAsync(Steps(Costing(10_000)));
        TestMail first = new();
        await _gateway.AskAsync(first);
        await _gateway.AskAsync(new() { InReplyTo = first.Id });
        await _gateway.RestartAsync();

        foreach (var from in new[] { Alice, Owner, Alice, Owner })
        {
            await _gateway.AskAsync(new(From: from) { InReplyTo = first.Id });
        }

        Assert.Equal(
            [true, true, false, true, false, true], _gateway.Runs.Select(run => run.Status == RunStatus.Succeeded));
        Assert.Contains("guest_share", Assert.Single(_gateway.MailTo(Admin)).Message.TextBody);
        await _gateway.JumpAsync(TimeSpan.FromDays(1));
        Assert.All(_gateway.Runs, run => Assert.Equal(RunStatus.Succeeded, run.Status));
    }

    [Fact]
    public async Task Many_addresses_get_no_more_than_the_share_and_a_forger_does_not_spend_a_real_guests_part()
    {
        await _gateway.StartAsync(Steps(Costing(20_000)));
        await _gateway.AskAsync(new() { EnvelopeFrom = "eve@example.net" });
        await _gateway.AskAsync();
        Assert.Equal(2, _gateway.Model.Turns.Count);

        for (var n = 0; n < 6; n++)
        {
            await _gateway.AskAsync(new(From: $"guest{n}@example.org"));
        }

        Assert.Equal(5, _gateway.Model.Turns.Count);
        await _gateway.AskAsync(new(From: Owner));
        Assert.Equal(RunStatus.Succeeded, _gateway.Runs[^1].Status);
    }

    [Fact]
    public async Task A_request_that_could_never_fit_is_not_made_and_its_sender_is_told()
    {
        await _gateway.StartAsync();

        await _gateway.AskAsync(new(string.Join('\n', Enumerable.Repeat("word word word word", 6000))));

        Assert.Empty(_gateway.Model.Turns);
        Assert.Contains("could not finish", Assert.Single(_gateway.MailTo(Alice)).Text);
    }

    [Fact]
    public async Task Large_requests_that_are_under_way_count_already()
    {
        TaskCompletionSource<Answer> answer = new();
        await _gateway.StartAsync(_ => answer.Task);
        var text = string.Join('\n', Enumerable.Repeat("word word word word", 2500));

        await _gateway.MailAsync(new(text));
        await _gateway.Model.TurnAsync();
        await _gateway.MailAsync(new(text));

        await Eventually.True(() => _gateway.Events("harness.inference.deferred").Count == 1);
        Assert.Single(_gateway.Model.Turns);
    }

    public ValueTask DisposeAsync() => _gateway.DisposeAsync();

    private static Answer Costing(int tokens) => Say("Read.") with { Tokens = (tokens, 0) };
}
