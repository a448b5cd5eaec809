using System.Text;
using Protege.Mail.Authentication;
using Protege.Mail.Keys;
using Protege.Mail.Smtp;
using Protege.Mail.Tunnel;
using Protege.Relay.Tunnels;

namespace Protege.Relay.Tests.Inbound;

public sealed class InboundTests
{
    [Theory]
    [InlineData("alice@example.com", true, false)]
    [InlineData("boss@corp.example", false, false)]
    [InlineData("boss@broken.example", false, true)]
    public async Task Our_client_gets_a_verdict_on_the_from_domain_and_can_answer(
        string from, bool authenticated, bool lookupFailed)
    {
        await using var rig = await RelayRig.StartAsync();
        rig.Dns.Txt("example.com", "v=spf1 ip4:127.0.0.1 -all").Fail("_dmarc.broken.example")
            .Fail("key._domainkey.broken.example");
        var trusted = new Dictionary<string, VerifyingKey> { ["primary"] = rig.AttestationKey.VerifyingKey };
        (SenderVerdict Verdict, string Reason) seen = (SenderVerdict.Unknown, "");
        using var stop = new CancellationTokenSource();
        var client = new TunnelClient(
            new TunnelClientOptions { Url = rig.Url }, rig.Key, TimeProvider.System, Handle, new TunnelObserver());
        var running = client.RunAsync(stop.Token);
        await Eventually.True(() => client.IsConnected);
        var signature = "DKIM-Signature: v=1; a=rsa-sha256; d=broken.example; s=key; h=from;"
            + " bh=Ba3gj8+xBPQLJTahTfzW6RbWQ/XPgESxkCi2B66PSQg=; b=AAAA\r\n";

        Assert.StartsWith("250", await rig.HandOverAsync(text: signature + RelayRig.Letter(from)));
        var reply = await client.SendAsync(
            rig.Address, "alice@example.com", Encoding.ASCII.GetBytes(RelayRig.Letter(rig.Address)), stop.Token);

        Assert.Equal(("ok", authenticated, lookupFailed),
            (seen.Reason, seen.Verdict.IsAuthenticated, seen.Verdict.LookupFailed));
        Assert.Equal((250, 1), (reply.Code, rig.Sink.Mail.Count));
        await stop.CancelAsync();
        await running;

        Task<SmtpAnswer> Handle(TunnelMail mail, CancellationToken cancellation)
        {
            seen = AttestationCheck.Verify(mail, trusted);
            return Task.FromResult(SmtpAnswer.Accepted);
        }
    }

    [Theory]
    [InlineData(250, 250, "250")]
    [InlineData(550, 250, "250")]
    [InlineData(250, 452, "451 why")]
    [InlineData(550, 421, "451 why")]
    [InlineData(552, 550, "552 why")]
    [InlineData(250, 354, "451 why")]
    public async Task Data_is_answered_from_all_the_gateways_answers(int firstCode, int secondCode, string reply)
    {
        await using var rig = await RelayRig.StartAsync();
        var other = SigningKey.Generate();
        using var first = await rig.SignInAsync();
        using var second = await rig.SignInAsync(other);
        var text = RelayRig.Letter() + string.Concat(Enumerable.Range(0, 50_000).Select(i => $".{i}\r\n"));

        var answer = rig.HandOverAsync([rig.Address, RelayRig.AddressOf(other)], text);

        Assert.Equal(text, await AnswerAsync(second, secondCode));
        Assert.False(answer.IsCompleted);
        Assert.Equal(text, await AnswerAsync(first, firstCode));
        Assert.StartsWith(reply, await answer);
    }

    [Fact]
    public async Task Silence_or_a_lost_tunnel_defers_the_message()
    {
        await using var rig = await RelayRig.StartAsync();
        using var gateway = await rig.SignInAsync();

        var unanswered = rig.HandOverAsync();
        await gateway.ReceiveMailAsync();
        Assert.StartsWith("451 4.4.7", await unanswered.WhileAdvancing(rig.Time.Advance, TimeSpan.FromSeconds(5)));

        var cutOff = rig.HandOverAsync();
        await gateway.ReceiveMailAsync();
        gateway.Dispose();
        Assert.StartsWith("451 4.4.2", await cutOff);
        await rig.EventAsync("relay.ws.closed");
        Assert.StartsWith("450", await rig.HandOverAsync());
    }

    [Fact]
    public async Task A_stuck_gateway_holds_a_bounded_number_of_senders_and_delays_nobody_else()
    {
        await using var rig = await RelayRig.StartAsync(
            """{"rateLimits": {"smtpConnectionsPerMinutePerIp": 999, "smtpMessagesPerMinutePerIp": 999}}""");
        var other = SigningKey.Generate();
        using var stuck = await rig.SignInAsync();
        using var lively = await rig.SignInAsync(other, ack: false);

        var held = Enumerable.Range(0, GatewayTunnel.MaxWaitingMessages + 1).Select(_ => rig.HandOverAsync()).ToList();

        Assert.StartsWith("451 4.4.5", await await Task.WhenAny(held));
        Assert.StartsWith("250", await rig.HandOverAsync([RelayRig.AddressOf(other)]));
        stuck.Dispose();
        Assert.All(await Task.WhenAll(held), reply => Assert.StartsWith("451", reply));
    }

    [Theory]
    [InlineData("KEY+Tag@MAIL.relay.example", "KEY+Tag@MAIL.relay.example")]
    [InlineData("Help+x@mail.relay.example", "KEY+x@mail.relay.example")]
    [InlineData("Postmaster", "KEY@mail.relay.example")]
    public async Task Tags_aliases_and_the_postmaster_reach_the_persona_once(string address, string rcptTo)
    {
        await using var rig = await RelayRig.StartAsync("""{"aliases": {"help": "KEY"}, "postmaster": "help"}""");
        using var gateway = await rig.SignInAsync();

        var answer = rig.HandOverAsync([address.Replace("KEY", rig.Key.PublicKeyBase32), rig.Address]);
        var mail = await gateway.ReceiveMailAsync();
        await gateway.SayAsync(new { type = "smtp_result", streamId = mail.StreamId, code = 250 });

        Assert.StartsWith("250", await answer);
        Assert.Equal(rcptTo.Replace("KEY", rig.Key.PublicKeyBase32), (string?)mail.Start["rcptTo"]);
    }

    [Theory]
    [InlineData("KEY@example.net")]
    [InlineData("KEY@sub.mail.relay.example")]
    [InlineData("KEY%example.net@mail.relay.example")]
    [InlineData("nobody@mail.relay.example")]
    [InlineData("postmaster")]
    public async Task Other_addresses_are_refused_for_good(string address)
    {
        await using var rig = await RelayRig.StartAsync();
        using var gateway = await rig.SignInAsync();

        Assert.StartsWith("550", await rig.HandOverAsync([address.Replace("KEY", rig.Key.PublicKeyBase32)]));
    }

    [Fact]
    public async Task The_postmasters_mail_is_forwarded_unsigned_without_giving_the_address_away()
    {
        await using var rig = await RelayRig.StartAsync("""{"postmaster": "ops@example.com"}""");

        Assert.StartsWith("250", await rig.HandOverAsync([$"postmaster@{RelayRig.Domain}"]));
        var mail = Assert.Single(rig.Sink.Mail);
        Assert.Equal(("", "ops@example.com", RelayRig.Letter()), (mail.MailFrom, mail.Recipients[0], mail.Text));

        rig.Sink.OnRecipient = address => $"450 {address} is busy";
        Assert.Matches("^451 [^@]+$", await rig.HandOverAsync(["postmaster"]));
        Assert.StartsWith("550", await rig.HandOverAsync(["postmaster@example.net"]));
    }

    [Fact]
    public async Task Messages_and_connections_past_their_rates_are_deferred_for_the_deny_window()
    {
        await using var rig = await RelayRig.StartAsync(
            """{"rateLimits": {"smtpConnectionsPerMinutePerIp": 2, "smtpMessagesPerMinutePerIp": 1}}""");
        using var gateway = await rig.SignInAsync(ack: false);

        Assert.StartsWith("250", await rig.HandOverAsync());
        Assert.StartsWith("451 4.7.0", await rig.HandOverAsync());
        using var third = await SmtpTalk.ConnectAsync(rig.Smtp);
        Assert.Equal(421, await third.ReadAsync());
        rig.Time.Advance(TimeSpan.FromMinutes(5));
        Assert.StartsWith("250", await rig.HandOverAsync());
    }

    [Fact]
    public async Task With_a_certificate_mail_arrives_over_starttls()
    {
        using var certificate = TestCertificate.Create();
        await using var rig = await RelayRig.StartAsync(
            """{"tls": {"certificatePath": "cert.pem", "keyPath": "key.pem"}}""",
            unstarted => certificate.WritePem(unstarted.Folder["cert.pem"], unstarted.Folder["key.pem"]));
        using var gateway = await rig.SignInAsync(ack: false);
        using var talk = await SmtpTalk.OpenAsync(rig.Smtp);

        await talk.SayAsync("STARTTLS");
        await talk.StartTlsAsync(certificate.Thumbprint);

        Assert.Equal(250, await talk.SendAsync(RelayRig.Letter(), "", rig.Address));
        Assert.Equal("", (string?)(await gateway.ReceiveMailAsync()).Start["mailFrom"]);
    }

    [Fact]
    public async Task Stopping_waits_for_an_acknowledgement_and_then_closes_the_tunnel()
    {
        await using var rig = await RelayRig.StartAsync();
        using var gateway = await rig.SignInAsync();
        var answer = rig.HandOverAsync();
        var mail = await gateway.ReceiveMailAsync();

        var stopped = rig.Server.DisposeAsync();
        Assert.StartsWith("temporary", await rig.SendAsync(gateway));
        await gateway.SayAsync(new { type = "smtp_result", streamId = mail.StreamId, code = 250 });

        Assert.StartsWith("250", await answer);
        Assert.Equal(1001, await gateway.ClosedAsync());
        await stopped;
    }

    private static async Task<string> AnswerAsync(TunnelTalk gateway, int code)
    {
        var mail = await gateway.ReceiveMailAsync();
        await gateway.SayAsync(new { type = "smtp_result", streamId = mail.StreamId, code, text = "why" });
        return mail.Text;
    }
}
