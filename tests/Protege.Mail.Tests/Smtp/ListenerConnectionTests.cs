using System.Net;
using System.Net.Sockets;
using System.Security.Authentication;
using Protege.Mail.Smtp;

namespace Protege.Mail.Tests.Smtp;

public sealed class ListenerConnectionTests
{
    [Fact]
    public async Task Silence_before_a_command_or_within_a_message_gives_421()
    {
        await using var rig = new ListenerRig();
        using var idle = await rig.OpenAsync();
        using var stalled = await rig.OpenInDataAsync();
        await stalled.WriteAsync("Subject: half");

        Assert.Equal(421, await rig.WaitOutAsync(stalled));
        Assert.Equal(421, await rig.WaitOutAsync(idle));
        Assert.Equal(0, await stalled.ReadAsync());
        Assert.Empty(rig.Mail);
    }

    [Fact]
    public async Task A_slow_commit_is_not_taken_for_an_idle_client()
    {
        await using var rig = new ListenerRig();
        rig.Commit = _ =>
        {
            rig.Time.Advance(TimeSpan.FromHours(2));
            return Task.FromResult(SmtpAnswer.Accepted);
        };
        using var talk = await rig.OpenAsync();

        Assert.Equal(250, await ListenerRig.SendAsync(talk));
        Assert.Equal(250, await ListenerRig.SendAsync(talk));
    }

    [Fact]
    public async Task A_message_that_never_ends_gives_421_though_it_is_never_idle()
    {
        await using var rig = new ListenerRig(options =>
            options with { IdleTimeout = TimeSpan.FromDays(10), MessageTimeout = TimeSpan.FromMinutes(1) });
        using var talk = await rig.OpenInDataAsync();

        Assert.Equal(421, await rig.WaitOutAsync(talk));
    }

    [Fact]
    public async Task A_connection_past_the_limit_is_deferred_until_one_ends()
    {
        await using var rig = new ListenerRig(options => options with { MaxConnections = 1 });
        using var first = await rig.OpenAsync();
        using var second = await SmtpTalk.ConnectAsync(rig.Listener.Endpoint);

        Assert.Equal((421, 0), (await second.ReadAsync(), await second.ReadAsync()));
        Assert.Equal((221, 0), (await first.SayAsync("QUIT"), await first.ReadAsync()));
        using var third = await rig.OpenAsync();
        Assert.Equal(250, await ListenerRig.SendAsync(third));
    }

    [Fact]
    public async Task A_refused_connection_gets_the_refusal_for_a_greeting()
    {
        await using var rig = new ListenerRig { Connection = new SmtpAnswer(450, "4.7.0 Slow down") };
        using var talk = await SmtpTalk.ConnectAsync(rig.Listener.Endpoint);

        await talk.ReadAsync();
        Assert.Equal(["421 4.7.0 Slow down"], talk.Reply);
        Assert.Equal(0, await talk.ReadAsync());
    }

    [Theory]
    [InlineData("192.0.2.7", "192.0.2.7")]
    [InlineData("::ffff:192.0.2.7", "192.0.2.7")]
    [InlineData("2001:db8:1:2:3:4:5:6", "2001:db8:1:2::")]
    public void A_client_is_counted_by_its_network(string address, string network) =>
        Assert.Equal(IPAddress.Parse(network), ClientNetwork.Of(IPAddress.Parse(address)));

    [Fact]
    public async Task A_port_has_one_listener_and_is_free_again_at_once()
    {
        await using var first = new ListenerRig();
        var endpoint = first.Listener.Endpoint;
        using (var talk = await first.OpenAsync())
        {
            Assert.Throws<SocketException>(() => new ListenerRig(options => options with { Endpoint = endpoint }));
            await first.DisposeAsync();
            Assert.Equal(421, await talk.ReadAsync());
        }

        await using var second = new ListenerRig(options => options with { Endpoint = endpoint });
        using var again = await second.OpenAsync();
        Assert.Equal(250, await ListenerRig.SendAsync(again));
    }

    [Fact]
    public async Task Stopping_lets_a_commit_finish_and_defers_a_message_still_arriving()
    {
        await using var rig = new ListenerRig();
        var commit = new TaskCompletionSource<SmtpAnswer>();
        rig.Commit = commit.Task.WaitAsync;
        using var committing = await rig.OpenAsync();
        using var arriving = await rig.OpenInDataAsync();
        var answer = ListenerRig.SendAsync(committing);
        await Eventually.True(() => !rig.Mail.IsEmpty);

        var stopped = rig.DisposeAsync().AsTask();

        Assert.Equal(421, await arriving.ReadAsync());
        Assert.False(stopped.IsCompleted);
        commit.SetResult(SmtpAnswer.Accepted);
        Assert.Equal(250, await answer);
        await stopped;
        Assert.Empty(rig.Errors);
    }

    [Fact]
    public async Task Stopping_cancels_a_commit_that_outlasts_the_grace()
    {
        await using var rig = new ListenerRig { Commit = new TaskCompletionSource<SmtpAnswer>().Task.WaitAsync };
        using var talk = await rig.OpenAsync();
        var answer = ListenerRig.SendAsync(talk);
        await Eventually.True(() => !rig.Mail.IsEmpty);

        var stopped = rig.DisposeAsync();
        rig.Time.Advance(TimeSpan.FromSeconds(10));

        Assert.Equal(451, await answer);
        await stopped;
    }

    [Fact]
    public async Task Starttls_gives_tls_13_and_drops_commands_sent_ahead_of_it()
    {
        Needs.That(!OperatingSystem.IsMacOS(), "a TLS 1.3 server is not available on macOS");
        using var folder = new TempFolder();
        var thumbprint = WriteCertificate(folder);
        await using var rig = WithTls(folder);
        using var talk = await rig.OpenAsync();
        Assert.Contains("250-STARTTLS", talk.Reply);

        Assert.Equal(220, await talk.SayAsync("STARTTLS\r\nMAIL FROM:<injected@example.com>"));
        Assert.Equal(SslProtocols.Tls13, await talk.StartTlsAsync(thumbprint));
        Assert.Equal(503, await talk.SayAsync("RCPT TO:<agent@localhost>"));
        Assert.Equal(250, await talk.SayAsync("EHLO client.example.com"));
        Assert.DoesNotContain("250-STARTTLS", talk.Reply);
        Assert.Equal(250, await ListenerRig.SendAsync(talk));
    }

    [Fact]
    public async Task A_renewed_certificate_is_used_and_a_damaged_one_is_not()
    {
        using var folder = new TempFolder();
        WriteCertificate(folder);
        File.SetLastWriteTimeUtc(folder["cert.pem"], DateTime.UnixEpoch);
        await using var rig = WithTls(folder);

        var renewed = WriteCertificate(folder);
        await HandshakeAsync();
        folder.Write("key.pem", "half written");
        File.SetLastWriteTimeUtc(folder["key.pem"], DateTime.UnixEpoch);
        await HandshakeAsync();

        Assert.Contains("key.pem", Assert.Single(rig.Errors).Message);

        async Task HandshakeAsync()
        {
            using var talk = await rig.OpenAsync();
            await talk.SayAsync("STARTTLS");
            await talk.StartTlsAsync(renewed);
        }
    }

    [Fact]
    public async Task A_failed_handshake_ends_that_connection_alone()
    {
        using var folder = new TempFolder();
        WriteCertificate(folder);
        await using var rig = WithTls(folder);
        using var broken = await rig.OpenAsync();
        await broken.SayAsync("STARTTLS");

        Assert.Equal(0, await broken.SayAsync("this is not TLS"));
        using var next = await rig.OpenAsync();
        Assert.Equal(250, await ListenerRig.SendAsync(next));
        Assert.Empty(rig.Errors);
    }

    private static string WriteCertificate(TempFolder folder)
    {
        using var certificate = TestCertificate.Create();
        certificate.WritePem(folder["cert.pem"], folder["key.pem"]);
        return certificate.Thumbprint;
    }

    private static ListenerRig WithTls(TempFolder folder) =>
        new(options => options with { Certificate = TlsCertificate.Load(folder["cert.pem"], folder["key.pem"]) });
}
