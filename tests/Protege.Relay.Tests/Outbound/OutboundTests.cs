using Protege.Mail.Authentication;
using Protege.Mail.Dns;
using Protege.Mail.Keys;
using Protege.Relay.Outbound;
using Protege.Relay.Settings;

namespace Protege.Relay.Tests.Outbound;

public sealed class OutboundTests
{
    private const string Aliases = """{"aliases": {"help": "KEY"}}""";

    [Theory]
    [InlineData("ME", "From: ME")]
    [InlineData("help+bounce@mail.relay.example", "From: \"ME \\\" é\"\r\n <Help@Mail.Relay.Example>\r\nSender: ME")]
    public async Task Mail_from_a_keys_own_addresses_is_signed_and_otherwise_unchanged(string envelope, string head)
    {
        await using var rig = await RelayRig.StartAsync(Aliases);
        using var gateway = await rig.SignInAsync();
        var dkim = Assert.IsType<DkimSigning>(SettingsReader.Load(rig.Folder.Root).Dkim);
        rig.Dns.Txt(dkim.RecordName, dkim.RecordValue);
        var text = $"{head.Replace("ME", rig.Address)}\r\n\r\n.Hello\r\n";

        Assert.Equal("sent", await rig.SendAsync(gateway, text: text, from: envelope.Replace("ME", rig.Address)));

        var mail = Assert.Single(rig.Sink.Mail);
        Assert.EndsWith(text, mail.Text);
        Assert.Contains($"EHLO {RelayRig.Domain}", rig.Sink.Commands);
        var checks = new SenderChecks(new DnsResolver([rig.Dns.EndPoint], rig.Time), rig.Time);
        Assert.Equal(AuthSignal.Pass,
            (await checks.VerifyAsync(null, new MemoryStream(mail.Raw), TestContext.Current.CancellationToken)).Dkim);
    }

    [Fact]
    public async Task No_way_of_naming_another_author_gets_through()
    {
        await using var rig = await RelayRig.StartAsync(Aliases);
        using var gateway = await rig.SignInAsync();
        var (me, other) = (rig.Address, RelayRig.AddressOf(SigningKey.Generate()));
        string[] heads =
        [
            $"From: {other}", $"From: {rig.Key.PublicKeyBase32}@bank.example", "From: help", "Subject: no author",
            $"From: {me}, {other}",
            $"From: {me}\r\nFROM: {other}", $"From: {me}\r\nFrom : {other}", $"From: {me}\r\nSubject: a\rFrom: {other}",
            $"From: {me}\r\nSubject: a\nFrom: {other}", $"From: {me}\r\nSender: {other}",
            $"From: {me}\r\nResent-From: {other}",
            $"From: {other} <{me}>", $"From: <{me}> {other}", $"From: \"{me}\" <{other}>", $"From: Team: {me};",
            $" x\r\nFrom: {me}",
            $"From: \"help+\"@bank.example", $"From: {me}\r\nX: {new string('x', 2 << 20)}",
        ];

        foreach (var head in heads)
        {
            Assert.StartsWith("permanent 5.", await rig.SendAsync(gateway, text: $"{head}\r\n\r\nHello\r\n"));
        }

        foreach (var envelope in (string[])[other, "", "help", $"help+>\r\nRCPT TO:<x@{RelayRig.Domain}"])
        {
            Assert.StartsWith("permanent 5.7.1", await rig.SendAsync(gateway, from: envelope));
        }

        Assert.Equal(0, rig.Sink.Connections);
    }

    [Fact]
    public async Task The_hourly_caps_defer_mail_by_key_and_by_client()
    {
        await using var rig = await RelayRig.StartAsync(
            """{"rateLimits": {"outboundMessagesPerHourPerKey": 1, "outboundMessagesPerHourPerIp": 2}}""");
        using var gateway = await rig.SignInAsync(ack: false);

        Assert.Equal("sent", await rig.SendAsync(gateway));
        Assert.StartsWith("temporary 4.7.0", await rig.SendAsync(gateway));
        Assert.Equal("sent", await SendAsNewKeyAsync());
        Assert.StartsWith("temporary 4.7.0", await SendAsNewKeyAsync());
        rig.Time.Advance(TimeSpan.FromHours(1));
        Assert.Equal("sent", await rig.SendAsync(gateway));

        async Task<string> SendAsNewKeyAsync()
        {
            var key = SigningKey.Generate();
            using var talk = await rig.SignInAsync(key);
            return await rig.SendAsync(
                talk, text: RelayRig.Letter(RelayRig.AddressOf(key)), from: RelayRig.AddressOf(key));
        }
    }

    [Fact]
    public async Task A_message_past_the_size_limit_fails_for_good_and_the_tunnel_goes_on()
    {
        await using var rig = await RelayRig.StartAsync("""{"smtp": {"enabled": false, "maxMessageBytes": 1000}}""");
        using var gateway = await rig.SignInAsync();

        Assert.StartsWith("permanent 5.3.4", await rig.SendAsync(
            gateway, text: RelayRig.Letter(rig.Address) + new string('x', 100_000)));
        Assert.Equal("sent", await rig.SendAsync(gateway));
    }

    [Fact]
    public async Task A_retry_after_a_lost_link_does_not_repeat_a_delivery_but_does_repeat_a_failure()
    {
        await using var rig = await RelayRig.StartAsync();
        using (var first = await rig.SignInAsync())
        {
            rig.Sink.OnRecipient = _ => "451 4.7.1 Greylisted";
            Assert.StartsWith("temporary", await rig.SendAsync(first));
            rig.Sink.OnRecipient = _ => null;
            await first.SendMailAsync("s2", RelayRig.Letter(rig.Address), rig.Address, "alice@example.com");
            await rig.Sink.WaitAsync();
        }

        using var second = await rig.SignInAsync();

        Assert.Equal("sent", await rig.SendAsync(second));
        Assert.Equal("sent", await rig.SendAsync(second, "bob@example.com"));
        Assert.Equal(["alice@example.com", "bob@example.com"], rig.Sink.Mail.Select(mail => mail.Recipients[0]));
    }

    [Fact]
    public async Task One_tunnel_has_a_bounded_number_of_deliveries_under_way()
    {
        await using var rig = await RelayRig.StartAsync();
        using var gateway = await rig.SignInAsync();
        rig.Sink.OnData = _ => SmtpSink.Silence;
        for (var i = 0; i < OutboundRelay.RoomPerTunnel; i++)
        {
            await gateway.SendMailAsync($"{i}", RelayRig.Letter(rig.Address), rig.Address, $"{i}@example.com");
        }

        Assert.StartsWith("temporary 4.4.5", await rig.SendAsync(gateway));

        await Eventually.True(
            () => rig.Sink.Commands.Count(command => command == "DATA") == OutboundRelay.RoomPerTunnel);
        rig.Sink.DropConnections();
    }
}
