using System.Net;
using Microsoft.Extensions.Time.Testing;
using Protege.Mail.Smtp;
using Protege.Mail.Smtp.Sessions;

namespace Protege.Mail.Tests.Smtp;

public sealed class ListenerPaceTests
{
    private static readonly SmtpListenerOptions Options = new() { Endpoint = new IPEndPoint(IPAddress.Loopback, 0) };

    [Fact]
    public async Task Replies_are_not_held_back_by_nagles_algorithm()
    {
        await using var rig = new ListenerRig();
        using var setting = new SessionSetting(Options, rig, rig.Time);
        using var acceptor = new SessionAcceptor(setting);
        using var talk = await SmtpTalk.ConnectAsync(acceptor.Endpoint);

        using var accepted = (await acceptor.AcceptAsync(TestContext.Current.CancellationToken)).Socket;

        Assert.True(accepted.NoDelay);
    }

    [Fact]
    public async Task A_message_may_take_far_longer_than_the_idle_time_while_it_keeps_coming()
    {
        await using var rig = new ListenerRig();
        using var setting = new SessionSetting(Options, rig, rig.Time);
        using var wire = new SmtpWire(new Trickle("12345678\r\n.\r\n"u8.ToArray(), rig.Time), setting);
        using var spool = new MessageSpool(100, setting.Budget);

        Assert.True(await wire.ReadMessageAsync(spool));
        Assert.Equal(10, spool.Length);
    }

    [Fact]
    public void The_library_sets_no_time_limit_of_its_own()
    {
        var library = SmtpListener.LibraryOptions(Options, new SessionCallbacks(Options));

        Assert.Equal(Timeout.InfiniteTimeSpan, library.CommandWaitTimeout);
        Assert.Equal(Timeout.InfiniteTimeSpan, Assert.Single(library.Endpoints).SessionTimeout);
    }

    /// <summary>Gives one byte every four minutes.</summary>
    private sealed class Trickle(byte[] bytes, FakeTimeProvider time) : MemoryStream(bytes)
    {
        public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
        {
            time.Advance(TimeSpan.FromMinutes(4));
            return base.ReadAsync(buffer[..1], cancellationToken);
        }
    }
}
