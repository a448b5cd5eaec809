using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using System.Text.RegularExpressions;
using Microsoft.Extensions.Time.Testing;
using Protege.Mail.Authentication;
using Protege.Mail.Authentication.Dkim;
using Protege.Mail.Dns;

namespace Protege.Mail.Tests.Authentication;

public sealed class DkimTests : IDisposable
{
    private const string KeyName = "s._domainkey.example.com";

    private readonly CheckedMail _mail = new();

    private static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    public void Dispose() => _mail.Dispose();

    [Fact]
    public async Task Every_signature_of_the_corpus_has_its_result()
    {
        var (expected, actual) = (new List<string>(), new List<string>());
        var corpus = JsonElement.Parse(File.ReadAllText(Needs.Shared("corpora/dkim/expected.json")));
        foreach (var entry in corpus.EnumerateArray())
        {
            using var dns = new FakeDns();
            entry.GetProperty("dns").EnumerateObject().ToList()
                .ForEach(record => dns.Txt(record.Name, $"{record.Value}"));
            var file = $"{entry.GetProperty("file")}";
            var now = DateTimeOffset.FromUnixTimeSeconds(
                entry.TryGetProperty("now", out var given) ? given.GetInt64() : 1_800_000_000);
            await using var raw = File.OpenRead(Needs.Shared($"corpora/dkim/{file}"));
            var head = Assert.IsType<MessageHead>(await MessageHead.ReadAsync(raw, Cancellation));
            var signatures = head.Named(DkimSignature.FieldName).Select(DkimSignature.Parse).OfType<DkimSignature>()
                .ToList();
            var body = await BodyDigests.ReadAsync(head, raw, signatures, Cancellation);
            var verifier = new DkimVerifier(new DnsResolver([dns.EndPoint], new FakeTimeProvider()), now, head, body);
            foreach (var signature in signatures)
            {
                actual.Add($"{file} {await verifier.VerifyAsync(signature, Cancellation)}");
            }

            expected.AddRange(
                entry.GetProperty("signatures")
                    .EnumerateArray()
                    .Select(each => $"{file} {each.GetProperty("result")}"));
        }

        Assert.Equal(expected, actual, StringComparer.OrdinalIgnoreCase);
        Assert.Equal((23, 30), (corpus.GetArrayLength(), actual.Count));
    }

    [Theory]
    [InlineData("", "", true)]
    [InlineData("x=1800000100;", "", true)]
    [InlineData("x=1799990000;", "", false)]
    [InlineData("x=soon;", "", false)]
    [InlineData("l=13;", "", true)]
    [InlineData("l=14;", "", false)]
    [InlineData("d=example.com;", "", false)]
    [InlineData("i=@mail.example.com;", "", true)]
    [InlineData("i=@mail.example.com;", "t=s;", false)]
    [InlineData("i=@notexample.com;", "", false)]
    [InlineData("", "t=y;", false)]
    [InlineData("", "h=sha1;", false)]
    [InlineData("", "s=tlsrpt;", false)]
    [InlineData("", "k=ed25519;", false)]
    [InlineData("", "v=DKIM2;", false)]
    public async Task Tags_of_the_signature_and_the_key_are_obeyed(string signatureTags, string keyTags, bool passes)
    {
        _mail.Dns.Txt(KeyName, keyTags + HandSigned.Record());

        Assert.Equal(
            passes, (await _mail.VerifyAsync(HandSigned.Message("example.com", tags: signatureTags))).IsAuthenticated);
    }

    [Fact]
    public async Task Signatures_that_prove_too_little_fail()
    {
        _mail.Dns.Txt(KeyName, HandSigned.Record());
        string[] messages =
        [
            HandSigned.Message("example.com", hash: "sha1"),
            HandSigned.Message("example.com", names: "subject"),
            HandSigned.Message("example.com", tags: "l=13;") + "And then pay me.\r\n",
            "Subject: Run this instead\r\n" + HandSigned.Message("example.com"),
        ];

        await Assert.AllAsync(
            messages, async message => Assert.Equal(AuthSignal.Fail, (await _mail.VerifyAsync(message)).Dkim));
    }

    [Fact]
    public async Task A_short_key_fails()
    {
        var pem = HandSigned.MakeKey(768);
        _mail.Dns.Txt(KeyName, HandSigned.Record(pem));

        Assert.Equal(AuthSignal.Fail, (await _mail.VerifyAsync(HandSigned.Message("example.com", pem: pem))).Dkim);
    }

    [Theory]
    [InlineData("p=")]
    [InlineData("p=AAAA")]
    [InlineData("p=MAA=")]
    [InlineData("p=MAYCAQACAQA=")]
    [InlineData("p=!")]
    public async Task A_revoked_or_broken_key_fails(string record)
    {
        _mail.Dns.Txt(KeyName, record);

        Assert.Equal(AuthSignal.Fail, (await _mail.VerifyAsync(HandSigned.Message("example.com"))).Dkim);
    }

    [Fact]
    public async Task Strangers_signatures_are_not_looked_up_and_the_authors_are_capped()
    {
        _mail.Dns.Txt(KeyName, HandSigned.Record());
        var message = HandSigned.Message("example.com");
        var field = message[..(message.IndexOf('\n') + 1)];
        string Copies(string tags) =>
            string.Concat(Enumerable.Range(0, 50).Select(i => field.Replace("d=example.com; s=s", $"{tags}{i}")));

        Assert.True((await _mail.VerifyAsync(Copies("d=other.example; s=s") + message)).IsAuthenticated);
        Assert.False((await _mail.VerifyAsync(Copies("d=example.com; s=s") + message)).IsAuthenticated);
        Assert.Equal(1 + AuthorCheck.MaxSignatures, _mail.Dns.Queries.Count(query => query.Contains("_domainkey")));
    }

    [Fact]
    public async Task Damage_anywhere_never_throws_and_damage_to_signed_text_never_passes()
    {
        _mail.Dns.Txt(KeyName, HandSigned.Record());
        var (random, whole) = (new Random(6376), HandSigned.Message("example.com"));
        for (var i = 0; i < 1500; i++)
        {
            var at = random.Next(whole.Length);
            var damaged = whole.Remove(at, Math.Min(random.Next(3), whole.Length - at))
                .Insert(at, random.GetString(" \t\r\n;=:@<\"(/.\0é9", random.Next(3)));
            var intact = damaged.Replace("\r\n", "\n") is var text && text.Contains("From: alice@example.com\n")
                && text.Contains("Subject: Invoice\n")
                && text.TrimEnd('\n').EndsWith("\nPlease pay.", StringComparison.Ordinal);

            Assert.True(!(await _mail.VerifyAsync(damaged)).IsAuthenticated || intact, damaged);
        }
    }

    [Fact]
    public void A_body_hashes_by_the_RFCs_rules_however_it_is_cut()
    {
        var random = new Random(3443);
        for (var i = 0; i < 4000; i++)
        {
            var relaxed = i % 2 == 0;
            var body = string.Concat(random.GetItems(
                ["a", " ", "\t", "\r\n", "\r\n", "\r", "\n", new string('b', i % 50 == 0 ? 3000 : 2)],
                random.Next(12)));
            var lines = Regex.Split(body, "\r?\n")
                .Select(line => relaxed ? Regex.Replace(line, "[ \t]+", " ").TrimEnd(' ') : line).ToList();
            var kept = lines.Take(lines.FindLastIndex(line => line.Length > 0) + 1).Select(line => line + "\r\n");
            var canonical = string.Concat(kept.DefaultIfEmpty(relaxed ? "" : "\r\n"));
            using var hash = new BodyHash(relaxed);

            Array.ForEach([.. Encoding.ASCII.GetBytes(body).Chunk(i % 3 == 0 ? 9000 : random.Next(1, 5))], piece =>
                hash.Append(piece));

            Assert.Equal(SHA256.HashData(Encoding.ASCII.GetBytes(canonical)), hash.Finish().Hash);
        }
    }
}
