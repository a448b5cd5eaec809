using System.Net;
using Microsoft.Extensions.Time.Testing;
using Protege.Mail.Dns;

namespace Protege.Mail.Tests.Dns;

public sealed class DnsResolverTests : IDisposable
{
    private readonly FakeDns _server = new();
    private readonly FakeTimeProvider _time = new();
    private readonly DnsResolver _dns;

    public DnsResolverTests() => _dns = new DnsResolver([_server.EndPoint], _time);

    private static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    public void Dispose() => _server.Dispose();

    [Theory]
    [InlineData("192.0.2.1", "192.0.2.1:53")]
    [InlineData("192.0.2.1:5353", "192.0.2.1:5353")]
    [InlineData("2001:DB8::1", "[2001:db8::1]:53")]
    [InlineData("[::1]:5353", "[::1]:5353")]
    [InlineData("192.0.2", null)]
    [InlineData("192.0.2:53", null)]
    [InlineData("192.0.2.010", null)]
    [InlineData("53", null)]
    [InlineData("dns.example", null)]
    public void A_server_is_an_address_written_in_full(string text, string? server) =>
        Assert.Equal(server, DnsResolver.ParseServer(text)?.ToString());

    [Fact]
    public async Task Each_type_is_read_and_aliases_are_followed()
    {
        var longText = "a \"quoted\" \\ " + new string('x', 900);
        _server.Cname("alias.example", "host.example").Txt("host.example", longText, ";end")
            .Mx("host.example", 10, "mx.example")
            .Address("host.example", "192.0.2.1").Address("host.example", "2001:db8::1").Mx("none.example", 0, ".")
            .ReverseName("192.0.2.1", "four.example").ReverseName("2001:db8::1", "six.example");

        Assert.Equal([longText + ";end"], (await _dns.TxtAsync("Alias.Example.", Cancellation)).Records);
        Assert.Equal(
            [new MailExchanger(10, "mx.example")], (await _dns.MxAsync("alias.example", Cancellation)).Records);
        Assert.True(Assert.Single((await _dns.MxAsync("none.example", Cancellation)).Records).IsNullMx);
        Assert.Equal([IPAddress.Parse("192.0.2.1")], (await _dns.AAsync("alias.example", Cancellation)).Records);
        Assert.Equal([IPAddress.Parse("2001:db8::1")], (await _dns.AaaaAsync("alias.example", Cancellation)).Records);
        Assert.Equal(
            ["four.example"], (await _dns.PtrAsync(IPAddress.Parse("::ffff:192.0.2.1"), Cancellation)).Records);
        Assert.Equal(["six.example"], (await _dns.PtrAsync(IPAddress.Parse("2001:db8::1"), Cancellation)).Records);
    }

    [Theory]
    [InlineData("text.example", "Answered", 300)]
    [InlineData("no-text.example", "Answered", 60)]
    [InlineData("missing.example", "NoSuchName", 60)]
    [InlineData("failing.example", "Failed", 5)]
    public async Task An_answer_is_kept_for_its_time_and_no_longer(string name, string status, int seconds)
    {
        _server.Txt("text.example", "hello").Address("no-text.example", "192.0.2.1").Fail("failing.example");
        Assert.Equal(status, $"{(await _dns.TxtAsync(name, Cancellation)).Status}");
        _server.Remove(name).Txt(name, "changed");

        _time.Advance(TimeSpan.FromSeconds(seconds - 1));
        Assert.DoesNotContain("changed", (await _dns.TxtAsync(name, Cancellation)).Records);
        _time.Advance(TimeSpan.FromSeconds(1));
        Assert.Equal(["changed"], (await _dns.TxtAsync(name, Cancellation)).Records);
    }

    [Fact]
    public async Task Callers_share_one_query_even_when_the_first_gives_up()
    {
        _server.Txt("example.com", "hello");

        var abandoned = _dns.TxtAsync("example.com", new CancellationToken(canceled: true)).AsTask();
        var answers =
            await Task.WhenAll(
                Enumerable.Range(0, 50).Select(_ => _dns.TxtAsync("example.com", Cancellation).AsTask()));

        Assert.True(abandoned.IsCompleted);
        Assert.All(answers, answer => Assert.Equal(["hello"], answer.Records));
        Assert.Single(_server.Queries);
    }

    [Fact]
    public async Task Silence_is_a_failure_when_time_is_up()
    {
        _server.Silence("example.com");
        var asking = _dns.TxtAsync("example.com", Cancellation).AsTask();
        await Eventually.True(() => _server.Queries.Count > 0);

        _time.Advance(DnsResolver.LookupTime);

        Assert.True((await asking).Failed);
    }

    [Fact]
    public async Task A_failing_server_is_passed_over_from_then_on()
    {
        using var second = new FakeDns().Txt("example.com", "hello");
        _server.Fail("example.com");
        var both = new DnsResolver([_server.EndPoint, second.EndPoint], _time);

        Assert.Equal(["hello"], (await both.TxtAsync("example.com", Cancellation)).Records);
        Assert.Equal(DnsStatus.NoSuchName, (await both.TxtAsync("missing.example", Cancellation)).Status);
        Assert.Single(_server.Queries);
    }

    [Fact]
    public async Task An_international_name_is_asked_for_in_ASCII()
    {
        _server.Mx("xn--bcher-kva.example", 1, "mx.example");

        Assert.Single((await _dns.MxAsync("Bücher.example", Cancellation)).Records);
    }

    [Fact]
    public async Task Any_text_as_a_name_gives_an_answer_and_never_a_failure()
    {
        var random = new Random(1035);
        for (var i = 0; i < 400; i++)
        {
            var name = string.Concat(random.GetItems(
                ["a", ".", "-", "xn--", "\\", " ", "\0", "é", "\ud800", "*", new string('b', 62)], random.Next(8)));

            Assert.Equal(DnsStatus.NoSuchName, (await _dns.TxtAsync(name, Cancellation)).Status);
        }
    }

    [Fact]
    public async Task A_flood_of_names_pushes_old_ones_out_of_the_cache()
    {
        var (cache, asked) = (new DnsCache(_time, generationBytes: 10_000), new List<int>());
        foreach (var number in Enumerable.Range(0, 100).Append(99).Append(0))
        {
            await cache.GetAsync(new DnsQuestion($"{number}.example", RecordType.Txt), _ =>
            {
                asked.Add(number);
                return Task.FromResult(new DnsReply(DnsStatus.Answered, [], TimeSpan.FromHours(1), Size: 1000));
            });
        }

        Assert.Equal([98, 99, 0], asked[^3..]);
    }
}
