using System.Net;

namespace Protege.Relay.Tests.Outbound;

public sealed class MxDeliveryTests
{
    [Theory]
    [InlineData("a@implicit.example", "sent")]
    [InlineData("a@Bücher.example", "sent")]
    [InlineData("a@null.example", "permanent 5.1.10")]
    [InlineData("a@missing.example", "permanent 5.1.2")]
    [InlineData("a@text-only.example", "permanent 5.1.2")]
    [InlineData("a@failing.example", "temporary 4.4.3")]
    [InlineData("a@failing-host.example", "temporary 4.4.3")]
    [InlineData("a@dangling.example", "temporary 4.4.4")]
    [InlineData("a@[127.0.0.1]", "permanent 5.1.3")]
    [InlineData("a>\r\nDATA@example.com", "permanent 5.1.3")]
    public async Task What_dns_says_decides_between_temporary_and_permanent(string to, string outcome)
    {
        await using var rig = await RelayRig.StartAsync();
        rig.Dns.Address("implicit.example", "127.0.0.1").Address("xn--bcher-kva.example", "127.0.0.1")
            .Mx("null.example", 0, "").Address("null.example", "127.0.0.1").Txt("text-only.example", "hello")
            .Fail("failing.example")
            .Mx("failing-host.example", 1, "failing.example").Mx("dangling.example", 1, "missing.example");
        using var gateway = await rig.SignInAsync();

        Assert.StartsWith(outcome, await rig.SendAsync(gateway, to));
        Assert.Equal(outcome == "sent" ? 1 : 0, rig.Sink.Connections);
    }

    [Fact]
    public async Task Private_targets_are_not_dialled_by_default()
    {
        await using var rig = await RelayRig.StartAsync("""{"outbound": {"port": SINK}}""");
        using var gateway = await rig.SignInAsync();

        Assert.StartsWith("permanent 5.4.4", await rig.SendAsync(gateway));
        Assert.Equal(0, rig.Sink.Connections);
    }

    [Theory]
    [InlineData("none", "", "sent", 0)]
    [InlineData("closed", "", "sent", 1)]
    [InlineData("greeting", "554 not today", "sent", 1)]
    [InlineData("recipient", "450 4.2.0 busy", "sent", 1)]
    [InlineData("recipient", "550 5.1.1 unknown", "permanent 5.1.1 unknown (first.example)", 0)]
    [InlineData("data", SmtpSink.HangUp, "temporary", 0)]
    public async Task The_backup_is_tried_only_when_the_first_server_cannot_have_the_message(
        string step, string reply, string outcome, int viaBackup)
    {
        Needs.That(!OperatingSystem.IsMacOS(), "macOS has only one loopback address");
        await using var rig = await RelayRig.StartAsync();
        rig.Dns.Mx("two.example", 20, "mx.example.com").Mx("two.example", 10, "first.example")
            .Address("first.example", "127.0.0.2");
        using var first = step == "closed" ? null : new SmtpSink(rig.Sink.Port, IPAddress.Parse("127.0.0.2"))
        {
            Greeting = step == "greeting" ? reply : "220 first",
            OnRecipient = _ => step == "recipient" ? reply : null,
            OnData = _ => step == "data" ? reply : null,
        };
        using var gateway = await rig.SignInAsync();

        Assert.StartsWith(outcome, await rig.SendAsync(gateway, "a@two.example"));
        Assert.Equal(viaBackup, rig.Sink.Mail.Count);
    }

    [Fact]
    public async Task Starttls_is_used_when_offered_though_the_certificate_is_unknown()
    {
        await using var rig = await RelayRig.StartAsync();
        using var certificate = TestCertificate.Create();
        rig.Sink.Certificate = certificate;
        using var gateway = await rig.SignInAsync();

        Assert.Equal("sent", await rig.SendAsync(gateway));
        Assert.True(Assert.Single(rig.Sink.Mail).OverTls);
    }

    [Fact]
    public async Task A_server_whose_starttls_is_broken_gets_the_message_in_the_clear()
    {
        await using var rig = await RelayRig.StartAsync();
        rig.Sink.Extensions = ["STARTTLS"];
        using var gateway = await rig.SignInAsync();

        Assert.Equal("sent", await rig.SendAsync(gateway));
        Assert.Equal((2, false), (rig.Sink.Connections, Assert.Single(rig.Sink.Mail).OverTls));
    }

    [Fact]
    public async Task A_server_that_never_answers_is_given_up_for_now()
    {
        await using var rig = await RelayRig.StartAsync();
        rig.Sink.OnData = _ => SmtpSink.Silence;
        using var gateway = await rig.SignInAsync();

        var outcome = rig.SendAsync(gateway);
        await Eventually.True(() => rig.Sink.Commands.Contains("DATA"));
        rig.Time.Advance(TimeSpan.FromMinutes(9));

        Assert.StartsWith("temporary", await outcome);
    }
}
