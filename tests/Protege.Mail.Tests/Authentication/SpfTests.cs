using System.Net;
using System.Text.Json.Nodes;
using Microsoft.Extensions.Time.Testing;
using Protege.Mail.Authentication;
using Protege.Mail.Authentication.Spf;
using Protege.Mail.Dns;

namespace Protege.Mail.Tests.Authentication;

public sealed class SpfTests
{
    [Fact]
    public async Task Every_case_of_the_RFC_7208_suite_has_its_result()
    {
        var wrong = new List<string>();
        var cases = 0;
        foreach (var scenario in Items(
            JsonNode.Parse(File.ReadAllText(Needs.Shared("corpora/spf/rfc7208-tests.json")))))
        {
            using var dns = new FakeDns();
            foreach (var (name, records) in Members(scenario["zonedata"])
                .Where(zone => DomainName.FitsDns(zone.Name.TrimEnd('.'))))
            {
                Publish(dns, name, Items(records));
            }

            foreach (var (name, test) in Members(scenario["tests"]))
            {
                cases++;
                var result = await CheckAsync(dns, $"{test["host"]}", $"{test["mailfrom"]}", $"{test["helo"]}");
                if (!Items(test["result"])
                    .Any(allowed => $"{allowed}".Equals($"{result}", StringComparison.OrdinalIgnoreCase)))
                {
                    wrong.Add($"{name}: {result}");
                }
            }
        }

        Assert.Empty(wrong);
        Assert.Equal(203, cases);
    }

    // The examples of RFC 7208 section 7.4, seen as the names that are asked for.
    [Theory]
    [InlineData("%{s}", "192.0.2.3", "strong-bad@email.example.com")]
    [InlineData("%{d2}", "192.0.2.3", "example.com")]
    [InlineData("%{d4}", "192.0.2.3", "email.example.com")]
    [InlineData("%{d2r}", "192.0.2.3", "example.email")]
    [InlineData("%{lr-}.%{o}", "192.0.2.3", "bad.strong.email.example.com")]
    [InlineData("%{ir}.%{v}._spf.%{d2}", "192.0.2.3", "3.2.0.192.in-addr._spf.example.com")]
    [InlineData("%{i4r}.%{v}.%{d2}", "2001:db8::cb01", "1.0.0.2.ip6.example.com")]
    [InlineData("%{S}.%{p}.example", "192.0.2.3", "strong-bad%40email.example.com.unknown.example")]
    [InlineData("%{p}.example", "192.0.2.4", "out.email.example.com.example")]
    public async Task Macros_expand_to_the_name_that_is_looked_up(string spec, string client, string name)
    {
        using var dns = new FakeDns().Txt("email.example.com", $"v=spf1 exists:{spec} -all").Address(name, "127.0.0.2")
            .ReverseName("192.0.2.4", "out.email.example.com").Address("out.email.example.com", "192.0.2.4");

        Assert.Equal(SpfResult.Pass, await CheckAsync(dns, client, "strong-bad@email.example.com"));
    }

    [Fact]
    public void A_name_that_expands_too_far_loses_whole_labels_from_the_left()
    {
        var label = new string('a', 60);

        Assert.Equal($"{label}.{label}.{label}.{label}.x.example",
            SpfMacros.ExpandDomain("b.%{l}.%{l}.%{l}.%{l}.x.example", _ => label));
    }

    [Fact]
    public void A_prefix_covers_what_the_platform_says_it_does()
    {
        var random = new Random(7208);
        for (var i = 0; i < 3000; i++)
        {
            var bytes = new byte[i % 2 == 0 ? 4 : 16];
            random.NextBytes(bytes);
            var (network, bits) = (new IPAddress(bytes), random.Next((8 * bytes.Length) + 1));
            bytes[random.Next(bytes.Length)] ^= (byte)(1 << random.Next(8));
            var record = SpfRecord.Parse($"v=spf1 ip{(i % 2 == 0 ? 4 : 6)}:{network}/{bits}");

            Assert.NotNull(record);
            Assert.Equal(
                new IPNetwork(network, bits).Contains(new IPAddress(bytes)),
                Assert.Single(record.Mechanisms).Covers(network, new IPAddress(bytes)));
        }
    }

    [Fact]
    public async Task Random_records_end_within_the_limits_and_never_pass_unless_a_term_may()
    {
        string[] pieces =
        [
            " -a", " ~mx", " ?ptr", " -all", " -include:example.com", " redirect=example.com", " -exists:%{l", " -ip4:",
            " -ip6:",
            " exp=", "%{ir}", "%{d99999999999}", "%{P}", "%", "}", "/", "/24", "//64", ":", ".", "example.com",
            "192.0.2.1", "::1", "\u00e9",
        ];
        var random = new Random(4408);
        var seen = new HashSet<SpfResult>();
        using var dns = new FakeDns();
        for (var i = 0; i < 400; i++)
        {
            var terms = random.GetItems(pieces.AsSpan(0, i % 2 == 0 ? 6 : pieces.Length), random.Next(6));
            var (record, asked) = ("v=spf1" + string.Concat(terms), dns.Queries.Count);
            dns.Remove("example.com").Txt("example.com", record).Address("example.com", "192.0.2.1");

            seen.Add(await CheckAsync(
                dns,
                $"192.0.2.{random.Next(3)}",
                random.GetString("a.%\\ \u00fc\0", random.Next(80)) + "@example.com"));
            Assert.InRange(dns.Queries.Count - asked, 1, 11);
        }

        Assert.Equal([SpfResult.None, SpfResult.Neutral, SpfResult.Fail, SpfResult.PermError],
            seen.Except([SpfResult.SoftFail]).Order());
    }

    private static async Task<SpfResult> CheckAsync(
        FakeDns dns, string client, string mailFrom, string helo = "mx.example")
    {
        var resolver = new DnsResolver([dns.EndPoint], new FakeTimeProvider());
        var origin = new SmtpOrigin(IPAddress.Parse(client), helo, mailFrom);
        return await new SpfEvaluation(resolver, origin, TestContext.Current.CancellationToken).RunAsync();
    }

    // The suite's conventions: SPF records stand in for TXT unless the name has TXT entries, and NONE is no record.
    private static void Publish(FakeDns dns, string name, List<JsonNode> records)
    {
        var entries = records.OfType<JsonObject>().SelectMany(Members).ToList();
        var textType = entries.Exists(entry => entry.Name == "TXT") ? "TXT" : "SPF";
        foreach (var (type, value) in entries.Where(entry => $"{entry.Value}" != "NONE"))
        {
            _ = type switch
            {
                _ when $"{value}" == "TIMEOUT" => dns.Fail(name),
                "A" or "AAAA" => dns.Address(name, $"{value}"),
                "MX" => dns.Mx(name, Items(value)[0].GetValue<int>(), $"{value[1]}"),
                "PTR" => dns.ReverseName(name, $"{value}"),
                "CNAME" => dns.Cname(name, $"{value}"),
                _ when type == textType => dns.Txt(name, [.. Items(value).Select(piece => $"{piece}")]),
                _ => dns,
            };
        }

        if (records.Exists(record => record is JsonValue))
        {
            dns.Fail(name);
        }
    }

    private static List<JsonNode> Items(JsonNode? node) =>
        [.. (node is JsonArray array ? [.. array] : new[] { node }).OfType<JsonNode>()];

    private static IEnumerable<(string Name, JsonNode Value)> Members(JsonNode? node) =>
        Assert.IsType<JsonObject>(node).Select(member => (member.Key, member.Value ?? new JsonArray()));
}
