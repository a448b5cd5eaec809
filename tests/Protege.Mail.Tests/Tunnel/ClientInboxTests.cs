using Protege.Mail.Smtp;
using Protege.Mail.Tunnel;
using static Protege.Testing.TunnelTalk;

namespace Protege.Mail.Tests.Tunnel;

public sealed class ClientInboxTests
{
    [Fact]
    public async Task Each_stream_is_answered_after_its_own_handler()
    {
        await using var rig = new ClientRig();
        var slow = new TaskCompletionSource<SmtpAnswer>();
        rig.Commit = text => text == "slow" ? slow.Task : throw new IOException("disk full");
        using var relay = await rig.SignInAsync();

        await relay.SendMailAsync("a", "slow");
        await relay.SendMailAsync("b", "failing");

        Assert.Equal(("b", 451), await ResultAsync(relay));
        slow.SetResult(new SmtpAnswer(550, "5.7.1 No"));
        Assert.Equal(
            """{"type":"smtp_result","streamId":"a","code":550,"text":"5.7.1 No"}""",
            (await relay.HearAsync()).ToJsonString());
    }

    [Fact]
    public async Task No_more_handlers_run_at_once_than_allowed()
    {
        await using var rig =
            new ClientRig(options => options with { MaxConcurrentHandlers = 2, MaxMessageBytes = 10 });
        var commit = new TaskCompletionSource<SmtpAnswer>();
        rig.Commit = _ => commit.Task;
        using var relay = await rig.SignInAsync();
        foreach (var name in (string[])["a", "b", "c", "d", "far too large"])
        {
            await relay.SendMailAsync(name, name);
        }

        Assert.Equal(("far too large", 552), await ResultAsync(relay));
        await Eventually.True(() => rig.Mail.Count >= 2);
        Assert.Equal(2, rig.Mail.Count);
        commit.SetResult(SmtpAnswer.Accepted);
        await Eventually.True(() => rig.Mail.Count == 4);
    }

    [Fact]
    public async Task The_original_relay_hears_no_text_and_may_reuse_an_id_and_send_one_huge_chunk()
    {
        await using var rig = new ClientRig();
        using var relay = await rig.SignInAsync(ack: false);
        var large = new string('x', 3_000_000);

        await relay.SendMailAsync("same", large);
        await relay.SendMailAsync("same", "second");
        await Eventually.True(() => rig.Mail.Count == 2);
        var stopped = rig.StopAsync();

        Assert.Equal(1000, await relay.ClosedAsync());
        await stopped;
        Assert.Equal(["second", large], rig.Mail.Order());
    }

    [Fact]
    public async Task Without_ack_a_deferred_message_is_retried_even_after_the_link_is_gone()
    {
        await using var rig = new ClientRig();
        var kept = new TaskCompletionSource<string>();
        rig.Commit = text => Task.FromResult(
            rig.Mail.Count == 4 && kept.TrySetResult(text) ? SmtpAnswer.Accepted : SmtpAnswer.LocalError);
        using (var relay = await rig.SignInAsync(ack: false))
        {
            await relay.SendMailAsync("a", "only copy");
            await Eventually.True(() => !rig.Mail.IsEmpty);
        }

        Assert.Equal("only copy", await kept.Task.WhileAdvancing(rig.Time.Advance, TimeSpan.FromSeconds(1)));
        Assert.Empty(rig.Refusals);
    }

    [Fact]
    public async Task Without_ack_the_loss_is_reported_when_the_retries_run_out()
    {
        await using var rig = new ClientRig { Commit = _ => Task.FromResult(SmtpAnswer.LocalError) };
        using var relay = await rig.SignInAsync(ack: false);
        await relay.SendMailAsync("a", "only copy");

        await Eventually.True(() => !rig.Mail.IsEmpty);
        await Eventually.True(() =>
        {
            rig.Time.Advance(TimeSpan.FromMinutes(10));
            return !rig.Refusals.IsEmpty;
        });

        Assert.False(Assert.Single(rig.Refusals).SenderIsTold);
        Assert.True(rig.Mail.Count > 1);
    }

    [Fact]
    public async Task Stopping_lets_a_commit_finish_and_be_acknowledged()
    {
        await using var rig = new ClientRig();
        var commit = new TaskCompletionSource<SmtpAnswer>();
        rig.Commit = _ => commit.Task;
        using var relay = await rig.SignInAsync();
        await relay.SendMailAsync("a", "text");
        await Eventually.True(() => !rig.Mail.IsEmpty);

        var stopped = rig.StopAsync();
        commit.SetResult(SmtpAnswer.Accepted);

        Assert.Equal(("a", 250), await ResultAsync(relay));
        Assert.Equal(1000, await relay.ClosedAsync());
        await stopped;
    }

    [Fact]
    public async Task A_stream_with_a_damaged_chunk_is_dropped_and_its_neighbour_is_not()
    {
        await using var rig = new ClientRig();
        using var relay = await rig.SignInAsync();

        await relay.SendAsync(
            StartFrame("a"), StartFrame("b"), Frame(Chunk, "b", "one "),
            Frame(Chunk, "a", new string('x', 100_000))[..^1],
            new byte[100_000], Frame(Chunk, "b"), Frame(Chunk, "b", "two"), Frame(End, "a"), Frame(End, "b"));

        Assert.Equal(("b", 250), await ResultAsync(relay));
        Assert.Equal(["one two"], rig.Mail);
        Assert.Equal(3, rig.InvalidFrames.Count);
    }

    [Fact]
    public async Task Damaged_frames_and_text_never_end_the_link()
    {
        await using var rig = new ClientRig();
        using var relay = await rig.SignInAsync(ack: false);
        var random = new Random(4);
        byte[][] frames = [StartFrame("a"), Frame(Chunk, "a", "text"), Frame(End, "a")];
        string[] values =
            ["1", "1e99", "null", "[]", "[null]", "{}", "true", "\"a\"", "\"\\ud800\"", "\"relay_delivery_result\""];
        for (var round = 0; round < 1500; round++)
        {
            var frame = frames[round % 3][..^random.Next(2)];
            frame[random.Next(frame.Length)] ^= (byte)(1 << random.Next(9));
            await relay.SendAsync(frame);
            var picked = random.GetItems(values, 4);
            await relay.SayAsync(
                $$"""{"type":{{picked[0]}},"code":{{picked[1]}},"streamId":{{picked[2]}},"features":{{picked[3]}}}""");
        }

        await relay.SendMailAsync("a", "still here");

        await Eventually.True(() => rig.Mail.Contains("still here"));
        Assert.Empty(rig.Disconnects);
    }

    [Fact]
    public void A_header_reads_back_as_written_and_no_prefix_of_it_does()
    {
        var random = new Random(5);
        for (var round = 0; round < 2000; round++)
        {
            var streamId = string.Concat(random.GetItems<string>(["a", "-", "é", "😀"], random.Next(1, 64)));
            var header =
                new FrameHeader((FrameType)random.Next(1, 4), streamId, (uint)random.NextInt64(uint.MaxValue + 1L));
            var bytes = new byte[header.Length];
            header.Write(bytes);

            Assert.True(FrameHeader.TryRead(bytes, out var read));
            Assert.Equal(header, read);
            Assert.False(FrameHeader.TryRead(bytes.AsSpan(0, random.Next(bytes.Length)), out _));
        }
    }

    private static async Task<(string?, int?)> ResultAsync(TunnelTalk relay)
    {
        var result = await relay.HearAsync();
        return ((string?)result["streamId"], (int?)result["code"]);
    }
}
