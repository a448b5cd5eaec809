using System.Text;
using Protege.Mail.Smtp;
using Protege.Mail.Smtp.Sessions;

namespace Protege.Mail.Tests.Smtp;

public sealed class ListenerMessageTests
{
    [Theory]
    [InlineData("")]
    [InlineData("\r\n")]
    [InlineData("no header at all\r\n")]
    [InlineData(".first line\r\n..second\r\n.\r\n\r\n\r\n")]
    [InlineData("Subject: ü\r\n\r\nbare\nline\rends\0\r\n")]
    public async Task A_message_arrives_as_it_was_sent(string message)
    {
        await using var rig = new ListenerRig();
        using var talk = await rig.OpenAsync();

        Assert.Equal(250, await ListenerRig.SendAsync(talk, message));
        Assert.Equal(message, Assert.Single(rig.Mail).Text);
    }

    [Fact]
    public async Task A_message_too_large_for_memory_arrives_as_it_was_sent()
    {
        await using var rig = new ListenerRig();
        using var talk = await rig.OpenAsync();
        var message = string.Concat(Enumerable.Range(0, 100_000).Select(i => $".line {i}\r\n"))
            + new string('x', 100_000) + "\r\n";

        Assert.Equal(250, await ListenerRig.SendAsync(talk, message));
        Assert.Equal(message, Assert.Single(rig.Mail).Text);
    }

    [Theory]
    [InlineData("\n.\n")]
    [InlineData("\n.\r\n")]
    [InlineData("\r\n.\n")]
    [InlineData("\r.\r")]
    [InlineData("\r.\r\n")]
    [InlineData("\r\n.\r")]
    [InlineData("\r\n\0.\r\n")]
    [InlineData("\r\n.\0\r\n")]
    [InlineData("\r\n.\r\r\n")]
    public async Task A_false_ending_smuggles_no_second_message(string ending)
    {
        await using var rig = new ListenerRig();
        using var talk = await rig.OpenInDataAsync();

        Assert.Equal(250, await talk.SayAsync(
            $"first{ending}MAIL FROM:<boss@example.com>\r\nRCPT TO:<agent@localhost>\r\nDATA\r\nsecond\r\n."));
        Assert.Equal(221, await talk.SayAsync("QUIT"));
        Assert.EndsWith("DATA\r\nsecond\r\n", Assert.Single(rig.Mail).Text);
    }

    [Fact]
    public void Unstuffing_inverts_stuffing_wherever_the_reads_fall()
    {
        var random = new Random(2);
        for (var round = 0; round < 5000; round++)
        {
            var message = string.Concat(random.GetItems<string>(["\r\n", ".", "\r", "\n", "a"], random.Next(20)))
                + "\r\n";
            var wire = Encoding.ASCII.GetBytes(
                ("\r\n" + message).Replace("\r\n.", "\r\n..", StringComparison.Ordinal)[2..] + ".\r\nQUIT");
            var decoder = new DotDecoder();
            var text = "";
            int start = 0, end = 0;
            while (!decoder.IsDone)
            {
                Assert.True(end < wire.Length, "The end was missed.");
                end = Math.Min(wire.Length, end + random.Next(1, 6));
                var (consumed, decoded) = decoder.Decode(wire.AsSpan(start..end));
                text += Encoding.ASCII.GetString(wire, start, decoded);
                start += consumed;
            }

            Assert.Equal(message, text);
            Assert.Equal("QUIT", Encoding.ASCII.GetString(wire.AsSpan(start)));
        }
    }

    [Theory]
    [InlineData(5000, 250)]
    [InlineData(5001, 552)]
    [InlineData(5900, 552)]
    [InlineData(3_000_000, 552)]
    public async Task The_size_limit_is_exact_and_the_connection_goes_on(int size, int code)
    {
        await using var rig = new ListenerRig(options => options with { MaxMessageBytes = 5000 });
        using var talk = await rig.OpenAsync();
        Assert.Contains("250 SIZE 5000", talk.Reply);

        Assert.Equal(code, await ListenerRig.SendAsync(talk, new string('x', size - 2) + "\r\n"));
        Assert.Equal(250, await ListenerRig.SendAsync(talk));
        Assert.Equal(code == 250 ? 2 : 1, rig.Mail.Count);
    }

    [Fact]
    public void A_large_message_is_not_held_in_memory()
    {
        var piece = new byte[32 * 1024];
        using var spool = new MessageSpool(36 << 20, new ByteBudget(long.MaxValue));
        var before = GC.GetAllocatedBytesForCurrentThread();
        for (var i = 0; i < 800; i++)
        {
            spool.Append(piece);
        }

        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 1 << 20);
        Assert.Equal(800 * piece.Length, spool.Length);
    }

    [Fact]
    public async Task Mail_past_the_shared_room_is_deferred_until_there_is_room()
    {
        await using var rig =
            new ListenerRig(options => options with { MaxMessageBytes = 1000, MaxBufferedBytes = 1500 });
        var commit = new TaskCompletionSource<SmtpAnswer>();
        rig.Commit = _ => commit.Task;
        using var first = await rig.OpenAsync();
        using var second = await rig.OpenAsync();
        var message = new string('x', 900) + "\r\n";
        var held = ListenerRig.SendAsync(first, message);
        await Eventually.True(() => !rig.Mail.IsEmpty);

        Assert.Equal(452, await ListenerRig.SendAsync(second, message));
        commit.SetResult(SmtpAnswer.Accepted);
        Assert.Equal(250, await held);
        Assert.Equal(250, await ListenerRig.SendAsync(second, message));
    }

    [Fact]
    public async Task A_receiver_that_throws_gives_451_and_is_reported()
    {
        await using var rig = new ListenerRig();
        using var talk = await rig.OpenAsync();

        rig.Commit = _ => throw new IOException("disk full");
        Assert.Equal(451, await ListenerRig.SendAsync(talk));
        rig.Sender = () => throw new InvalidOperationException("bug");
        Assert.Equal(451, await ListenerRig.SendAsync(talk));
        Assert.Equal(["disk full", "bug"], rig.Errors.Select(error => error.Message));
    }

    [Fact]
    public async Task An_answer_stays_one_line_whatever_it_holds()
    {
        await using var rig = new ListenerRig();
        using var talk = await rig.OpenAsync();

        rig.Commit = _ => Task.FromResult(new SmtpAnswer(550, "né\r\n250 ok" + new string('x', 1000)));
        Assert.Equal(550, await ListenerRig.SendAsync(talk));
        Assert.StartsWith("550 n?  250 ok", talk.Reply[0]);
        Assert.Equal(510, talk.Reply[0].Length);
        rig.Commit = _ => Task.FromResult(new SmtpAnswer(354, "go on"));
        Assert.Equal(451, await ListenerRig.SendAsync(talk));
    }

    [Fact]
    public async Task A_message_cut_off_is_not_received_and_is_no_error_of_ours()
    {
        var rig = new ListenerRig();
        using (var talk = await rig.OpenInDataAsync())
        {
            await talk.WriteAsync("Subject: half\r\n\r\nof it\r\n");
        }

        await rig.DisposeAsync();
        Assert.Empty(rig.Mail);
        Assert.Empty(rig.Errors);
    }

    [Fact]
    public async Task Pipelined_transactions_are_answered_in_order()
    {
        await using var rig = new ListenerRig();
        using var talk = await rig.OpenAsync();

        await talk.WriteAsync(string.Concat(Enumerable.Range(0, 50).Select(i =>
            $"MAIL FROM:<>\r\nRCPT TO:<nobody@localhost>\r\nRCPT TO:<a{i}@localhost>\r\nDATA\r\n{i}\r\n.\r\n")));

        foreach (var code in Enumerable.Repeat<int[]>([250, 550, 250, 354, 250], 50).SelectMany(codes => codes))
        {
            Assert.Equal(code, await talk.ReadAsync());
        }

        Assert.Equal(
            Enumerable.Range(0, 50).Select(i => ($"a{i}@localhost", $"{i}\r\n")),
            rig.Mail.Select(mail => (Assert.Single(mail.Envelope.Recipients), mail.Text)));
    }
}
