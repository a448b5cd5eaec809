using System.Text;
using Protege.Mail.Authentication;
using Protege.Mail.Authentication.Dmarc;

namespace Protege.Mail.Tests.Authentication;

public sealed class SenderChecksTests : IDisposable
{
    private const string Allows = "v=spf1 ip4:192.0.2.1 -all", Unsigned = "From: alice@example.com\r\n\r\nHello\r\n";

    private readonly CheckedMail _mail = new();

    public void Dispose() => _mail.Dispose();

    /// <param name="records">DMARC records as <c>name tags</c>, between bars.</param>
    [Theory]
    [InlineData("example.com", "example.com", "", true)]
    [InlineData("example.com", "bounce.example.com", "", false)]
    [InlineData("one.co.uk", "two.co.uk", "", false)]
    [InlineData("host.example", "customer.host.example", "", false)]
    [InlineData("example.com", "bounce.example.com", "example.com p=none", true)]
    [InlineData("a.example.com", "b.example.com", "example.com p=none", true)]
    [InlineData("example.com", "notexample.com", "example.com p=none|com p=none", false)]
    [InlineData("example.com", "bounce.example.com", "example.com aspf=s;adkim=S", false)]
    [InlineData("a.example.com", "example.com", "example.com aspf=s;adkim=s", false)]
    [InlineData("a.example.com", "example.com", "example.com aspf=s;adkim=s|a.example.com p=none", true)]
    [InlineData("example.com", "example.com", "example.com aspf=s;adkim=s", true)]
    [InlineData("one.co.uk", "two.co.uk", "one.co.uk p=none|two.co.uk p=none|uk p=none", false)]
    [InlineData("one.co.uk", "two.co.uk", "co.uk psd=y", false)]
    [InlineData("co.uk", "two.co.uk", "co.uk psd=y", false)]
    [InlineData("one.co.uk", "mail.one.co.uk", "co.uk psd=y", true)]
    [InlineData("one.host.example", "two.host.example", "host.example p=none|one.host.example psd=n", false)]
    [InlineData("example.com", "lab.example.com", "example.com p=none|lab.example.com psd=n", false)]
    [InlineData("example.com", "bounce.example.com", "example.com p=none|example.com p=reject", false)]
    [InlineData("Bücher.example", "XN--bcher-kva.example", "", true)]
    public async Task A_pass_counts_only_for_an_aligned_domain(
        string author, string passing, string records, bool aligned)
    {
        _mail.Dns.Txt(passing, Allows).Txt($"s._domainkey.{passing}", HandSigned.Record());
        foreach (var record in records.Split('|', StringSplitOptions.RemoveEmptyEntries)
            .Select(each => each.Split(' ')))
        {
            _mail.Dns.Txt($"_dmarc.{record[0]}", $"v=DMARC1; {record[1]}; p=none");
        }

        var verdict = await _mail.VerifyAsync(HandSigned.Message(passing, $"alice@{author}"), $"bounce@{passing}");

        Assert.Equal((aligned, aligned, aligned),
            (verdict.Spf == AuthSignal.Pass, verdict.Dkim == AuthSignal.Pass, verdict.IsAuthenticated));
        Assert.Equal(aligned && records.Length > 0, verdict.Dmarc == AuthSignal.Pass);
    }

    [Fact]
    public async Task Strictness_is_set_for_each_method()
    {
        _mail.Dns.Txt("m.example.com", Allows).Txt("s._domainkey.m.example.com", HandSigned.Record())
            .Txt("_dmarc.example.com", "v=DMARC1; p=none; aspf=s");

        var verdict = await _mail.VerifyAsync(HandSigned.Message("m.example.com"), "b@m.example.com");

        Assert.Equal(
            (AuthSignal.Unknown, AuthSignal.Pass, AuthSignal.Pass), (verdict.Spf, verdict.Dkim, verdict.Dmarc));
        Assert.Equal(["from", "subject"], verdict.Signed?.Fields.Keys.Order());
    }

    [Theory]
    [InlineData("p=bounce", false)]
    [InlineData("p=bounce; rua=mailto:reports@example.com", true)]
    public async Task A_record_without_a_valid_policy_counts_only_if_it_asks_for_reports(string tags, bool counts)
    {
        _mail.Dns.Txt("m.example.com", Allows).Txt("_dmarc.example.com", $"v=DMARC1; {tags}");

        Assert.Equal(counts, (await _mail.VerifyAsync(Unsigned, "b@m.example.com")).IsAuthenticated);
    }

    [Fact]
    public async Task A_forgery_fails_and_a_second_one_asks_DNS_nothing()
    {
        _mail.Dns.Txt("example.com", "v=spf1 ip4:198.51.100.1 -all").Txt("_dmarc.example.com", "v=DMARC1; p=reject");

        await _mail.VerifyAsync(Unsigned, "alice@example.com");
        var verdict = await _mail.VerifyAsync(Unsigned, "alice@example.com");

        Assert.Equal(
            new SenderVerdict(
                AuthSignal.Fail, AuthSignal.Unknown, AuthSignal.Fail, "example.com")
            { Policy = DmarcPolicy.Reject },
            verdict);
        Assert.Equal(["TXT _dmarc.example.com", "TXT example.com"], _mail.Dns.Queries.Order(StringComparer.Ordinal));
    }

    [Fact]
    public async Task A_bounce_is_judged_by_its_HELO_name()
    {
        _mail.Dns.Txt("example.com", Allows);

        Assert.True((await _mail.VerifyAsync(Unsigned, "", helo: "example.com")).IsAuthenticated);
    }

    [Theory]
    [InlineData("From: alice@example.com\r\nFrom: boss@example.com")]
    [InlineData("From: alice@example.com\r\nfROM\t: boss@corp.example")]
    [InlineData("From: alice@example.com\nnot a field\nFrom: boss@corp.example")]
    [InlineData("From: alice@example.com, boss@example.com")]
    [InlineData("From: Team: alice@example.com;")]
    [InlineData("From: alice")]
    [InlineData("From: alice@[192.0.2.1]")]
    [InlineData("From:")]
    [InlineData("Sender: alice@example.com")]
    [InlineData("")]
    public async Task Without_exactly_one_author_nothing_is_authenticated(string head)
    {
        _mail.Dns.Txt("example.com", Allows);

        Assert.Equal(SenderVerdict.Unknown,
            await _mail.VerifyAsync($"{head}\r\n\r\nFrom: alice@example.com\r\n", "alice@example.com"));
    }

    [Fact]
    public async Task An_author_over_the_limit_is_not_parsed()
    {
        _mail.Dns.Txt("example.com", Allows);
        var head = $"From: {new string('x', MessageHead.MaxFromBytes)} <alice@example.com>\r\n\r\n";

        Assert.Equal(SenderVerdict.Unknown, await _mail.VerifyAsync(head, "alice@example.com"));
    }

    [Fact]
    public async Task A_head_over_the_limit_is_not_read_to_its_end()
    {
        _mail.Dns.Txt("example.com", Allows);
        var head =
            $"From: alice@example.com\r\nX: {new string('x', MessageHead.MaxBytes)}\r\nFrom: boss@example.com\r\n\r\n";

        Assert.Equal(SenderVerdict.Unknown, await _mail.VerifyAsync(head, "alice@example.com"));
    }

    [Theory]
    [InlineData("example.com", "example.com", true)]
    [InlineData("s._domainkey.example.com", "example.com", true)]
    [InlineData("_dmarc.example.com", "m.example.com", true)]
    [InlineData("_dmarc.example.com", "example.com", false)]
    [InlineData("stranger.example", "stranger.example", false)]
    public async Task DNS_trouble_is_reported_when_a_later_try_could_pass(string failing, string sender, bool reported)
    {
        _mail.Dns.Fail(failing);

        var verdict = await _mail.VerifyAsync(HandSigned.Message("example.com"), $"b@{sender}");

        Assert.Equal((false, reported), (verdict.IsAuthenticated, verdict.LookupFailed));
    }

    [Fact]
    public async Task Silent_name_servers_do_not_cost_a_signature_its_pass()
    {
        _mail.Dns.Silence("example.com").Txt("s._domainkey.example.com", HandSigned.Record());
        await _mail.VerifyAsync(HandSigned.Message("example.com"));

        var checking = _mail.VerifyAsync(HandSigned.Message("example.com"), "alice@example.com");
        _mail.Time.Advance(SenderChecks.LookupTime);

        Assert.Equal(
            new SenderVerdict(AuthSignal.Unknown, AuthSignal.Pass, AuthSignal.Unknown, "example.com"),
            await checking with { Signed = null, Policy = null });
    }

    [Fact]
    public async Task A_long_name_costs_seven_queries()
    {
        await _mail.VerifyAsync("From: alice@a.b.c.d.e.f.g.h.i.j.mail.example.com\r\n\r\n");

        Assert.Equal(7, _mail.Dns.Queries.Count);
        Assert.Equal("TXT _dmarc.g.h.i.j.mail.example.com", _mail.Dns.Queries[1]);
    }

    [Fact]
    public async Task A_large_message_is_hashed_in_pieces_and_the_stream_is_put_back()
    {
        using var signing = new DkimSigning("example.com", "s", HandSigned.KeyPem, [], []);
        _mail.Dns.Txt(signing.RecordName, signing.RecordValue);
        var message =
            Encoding.ASCII.GetBytes(Unsigned + string.Concat(Enumerable.Repeat(new string('x', 76) + "\r\n", 100_000)));
        using var raw = new MemoryStream(signing.Sign(message, _mail.Time.GetUtcNow()));
        Assert.True((await _mail.Checks.VerifyAsync(null, raw, TestContext.Current.CancellationToken)).IsAuthenticated);

        // With DNS cached the whole check runs on this thread.
        var before = GC.GetAllocatedBytesForCurrentThread();
        var again = _mail.Checks.VerifyAsync(null, raw, TestContext.Current.CancellationToken);
        Assert.True(again.IsCompleted);
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 300_000);
        Assert.True((await again).IsAuthenticated);
    }

    [Fact]
    public void DMARC_tags_are_found_among_any_junk_but_only_behind_the_version()
    {
        var random = new Random(9989);
        for (var i = 0; i < 3000; i++)
        {
            var (dkim, spf, suffix) = (random.Next(2) == 0, random.Next(2) == 0, random.Next(3));
            string[] tags =
            [
                $"adkim = {(dkim ? "s" : "r")}", $" ASPF={(spf ? "S" : "?")}", $"psd={"ynu"[suffix]}", "p=reject",
                random.GetString("=; \tpsv\0é", random.Next(12)),
            ];
            random.Shuffle(tags);
            var rest = string.Join(';', tags);

            Assert.Equal(
                new DmarcRecord(dkim, spf, suffix == 2 ? null : suffix == 0, true)
                {
                    ForDomain = DmarcPolicy.Reject,
                    ForSubdomains = DmarcPolicy.Reject,
                },
                DmarcRecord.Parse($"v = DMARC1 ;{rest}"));
            Assert.All([$"v=dmarc1;{rest}", $"v=DMARC10;{rest}", $"{rest};v=DMARC1"], text =>
                Assert.Null(DmarcRecord.Parse(text)));
        }
    }
}
