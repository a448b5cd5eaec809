using System.Text;
using System.Text.RegularExpressions;
using Protege.Mail.Reading;

namespace Protege.Mail.Tests.Reading;

public sealed partial class MailCorpusTests
{
    [Fact]
    public void Every_agreed_field_of_the_public_messages_is_read()
    {
        var fields = Corpus.Load("mime").SelectMany(Fields).ToList();
        var wrong = fields.Where(field => field.Expected != field.Actual).ToList();
        Corpus.Report($"mime: {fields.Count - wrong.Count} of {fields.Count} fields");

        // The other parsers leave the domain in Unicode. We give its ASCII form, which policies and DNS compare.
        Assert.Equal(
            [("mikel/rfc6532/utf8_headers.eml", "jdöe@mächine.example", "jdöe@xn--mchine-bua.example")], wrong);
    }

    [Fact]
    public void Public_bounces_reports_and_auto_replies_are_told_from_the_message_alone()
    {
        var entries = Corpus.Load("automated");
        var wrong = entries.Where(entry => !IsRightKind(entry, entry.Read().Kind)).Select(entry => entry.Name).ToList();
        Corpus.Report($"automated: {entries.Count - wrong.Count} of {entries.Count} kinds");
        Assert.Empty(wrong);
    }

    [Fact]
    public void Public_bounces_name_the_original_whenever_they_hold_its_id()
    {
        var bounces = Corpus.Load("automated").Select(entry => (entry, mail: entry.Read()))
            .Where(pair => pair.mail.Kind == MailKind.Bounce).ToList();
        Assert.All(bounces, pair =>
        {
            Assert.Contains("@", pair.mail.FailureSummary);
            var holdsOne = IdField().Matches(File.ReadAllText(pair.entry.Path))
                .Any(id => id.Groups[1].Value != pair.mail.MessageId);
            Assert.True(!holdsOne || pair.mail.ReportedMessageIds.Count > 0, pair.entry.Name);
        });
        Corpus.Report(
            $"automated: {bounces.Count(pair => pair.mail.ReportedMessageIds.Count > 0)} of {bounces.Count} bounces linked");
    }

    [Fact]
    public void No_persons_mail_is_taken_for_a_bounce_or_an_auto_reply()
    {
        var unanswered = Corpus.Load("mime").Concat(Corpus.Load("replies").Where(entry => entry["format"] == "eml"))
            .Where(entry => entry.Read().Kind is MailKind.Bounce or MailKind.AutoReply or MailKind.Report);

        Assert.All(unanswered, entry => Assert.Matches(MachineMade(), File.ReadAllText(entry.Path)));
    }

    [Fact]
    public void Fingerprints_of_public_messages_survive_transit()
    {
        Assert.All(Corpus.Load("mime"), entry =>
        {
            var raw = Encoding.Latin1.GetString(File.ReadAllBytes(entry.Path)).Replace("\r\n", "\n");
            raw = raw.StartsWith("From ", StringComparison.Ordinal)
                && !raw.StartsWith("From  ", StringComparison.Ordinal)
                ? raw[(raw.IndexOf('\n') + 1)..]
                : raw;
            var relayed = $"Received: from a.example\n by b.example\nX-Spam-Score: 0\n{raw}\n".Replace("\n", "\r\n");
            Assert.Equal(
                Letters.Read(Encoding.Latin1.GetBytes(raw)).Fingerprint,
                Letters.Read(Encoding.Latin1.GetBytes(relayed)).Fingerprint);
        });
    }

    [Fact]
    public void Damaged_public_messages_are_read_or_refused_for_good()
    {
        var seeds = Corpus.Load("mime").Concat(Corpus.Load("automated"))
            .Select(entry => File.ReadAllBytes(entry.Path)).Where(raw => raw.Length < 20_000).ToList();
        Fuzz.Reader(seeds, rounds: 1500);
    }

    private static IEnumerable<(string File, string Expected, string? Actual)> Fields(Corpus entry)
    {
        var mail = entry.Read();
        if (entry["subject"] is { } subject)
        {
            yield return (entry.Name, subject, mail.Subject);
        }

        if (entry["from"] is { } from)
        {
            yield return (entry.Name, from, mail.From is [var first, ..] ? first : null);
        }

        if (entry.Expected.TryGetProperty("attachments", out var names))
        {
            var named = mail.Attachments.Where(file => !file.IsEnclosed).Select(file => file.OriginalName)
                .OfType<string>();
            yield return (entry.Name, string.Join('|', names.EnumerateArray()), string.Join('|', named));
        }

        if (entry["phrase"] is { } phrase)
        {
            yield return (entry.Name, phrase, Corpus.Unspaced(mail.Text).Contains(Corpus.Unspaced(phrase))
                ? phrase
                : mail.Text);
        }
    }

    private static bool IsRightKind(Corpus entry, MailKind kind) =>
        !entry.Expected.GetProperty("automated").GetBoolean()
            ? kind == MailKind.Person
            : entry["kind"] switch
            {
                "feedback" => kind == MailKind.Report,
                "bounce" or "dsn" => kind == MailKind.Bounce,
                _ => kind == MailKind.AutoReply || (entry["label_source"] == "override" && kind == MailKind.Bounce),
            };

    [GeneratedRegex(@"(?im)^message-id:\s*(<[^>\s]+>)")]
    private static partial Regex IdField();

    [GeneratedRegex("(?im)multipart/report|^from:.*(mailer-daemon|postmaster@|dmarc)")]
    private static partial Regex MachineMade();
}
