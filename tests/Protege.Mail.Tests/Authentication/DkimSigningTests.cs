using System.Diagnostics;
using System.Security.Cryptography;
using System.Text;
using Protege.Mail.Authentication;
using Protege.Mail.Delivery;

namespace Protege.Mail.Tests.Authentication;

public sealed class DkimSigningTests : IDisposable
{
    private const string Message = "From: Agent <agent@example.com>\r\nTo: a@example.org,\r\n\t b@example.org\r\n"
        + "Subject:  Grüße \r\nDate: Fri, 15 Jan 2027 08:00:00 +0000\r\n\r\n.Hello  there \r\n\r\n\r\n";

    private readonly CheckedMail _mail = new();

    public void Dispose() => _mail.Dispose();

    [Fact]
    public async Task Dkimpy_accepts_what_we_sign_and_send_and_refuses_it_with_a_field_added()
    {
        const string Script = "import dkim, sys\n"
            + "print(*(dkim.verify(open(f, 'rb').read(), dnsfunc=lambda *_, **__: sys.argv[1].encode()) for f in sys.argv[2:]))";
        Needs.That(Directory.Exists("/usr/lib/python3/dist-packages/dkim"), "python3-dkim is not installed");
        var cancellation = TestContext.Current.CancellationToken;
        using var folder = new TempFolder();
        using var sink = new SmtpSink();
        using var signing = new DkimSigning("example.com", "s", HandSigned.KeyPem, [], []);
        await using var submitter = new SmtpSubmitter(new("127.0.0.1", sink.Port, MailSecurity.None), _mail.Time);
        foreach (var message in new[] { Message, Message.Replace("\r\n", "\n").TrimEnd(),
            "From: agent@example.com\r\n\r\n" })
        {
            await submitter.SendAsync("", ["a@example.org"],
                signing.Sign(Encoding.UTF8.GetBytes(message), DateTimeOffset.UtcNow), cancellation);
        }

        var texts = sink.Mail.Select(each => each.Text).Append("Reply-To: thief@example.net\r\n" + sink.Mail[0].Text);
        string[] arguments =
            ["-c", Script, signing.RecordValue, .. texts.Select((text, i) => folder.Write($"{i}.eml", text))];
        using var python = Assert.IsType<Process>(
            Process.Start(new ProcessStartInfo("/usr/bin/python3", arguments) { RedirectStandardOutput = true }));

        Assert.Equal("True True True False", (await python.StandardOutput.ReadToEndAsync(cancellation)).Trim());
    }

    [Fact]
    public async Task Skipped_fields_may_change_but_From_is_always_signed()
    {
        using var rsa = RSA.Create();
        rsa.ImportFromPem(HandSigned.KeyPem);
        using var signing = new DkimSigning(
            "Example.COM", "s", rsa.ExportPkcs8PrivateKeyPem(), ["From", " Subject", "Date", ""], ["date", "from"]);
        _mail.Dns.Txt(signing.RecordName, signing.RecordValue);

        var signed = Encoding.UTF8.GetString(signing.Sign(Encoding.UTF8.GetBytes(Message), _mail.Time.GetUtcNow()));

        Assert.EndsWith("\r\n" + Message, signed, StringComparison.Ordinal);
        Assert.Contains("h=subject:subject:from:from;", signed, StringComparison.Ordinal);
        Assert.True((await _mail.VerifyAsync(signed.Replace("15 Jan", "22 Jan"))).IsAuthenticated);
        Assert.False((await _mail.VerifyAsync(signed.Replace("Agent", "Boss"))).IsAuthenticated);
    }

    [Fact]
    public void Unusable_settings_are_refused_at_once()
    {
        using var rsa = RSA.Create();
        rsa.ImportFromPem(HandSigned.KeyPem);
        using var curve = ECDsa.Create();
        string[] keys =
            ["", rsa.ExportSubjectPublicKeyInfoPem(), curve.ExportPkcs8PrivateKeyPem(), HandSigned.MakeKey(768)];

        Assert.All(keys, pem =>
            Assert.Contains("openssl genrsa", Refusal("example.com", "s", pem, "to"), StringComparison.Ordinal));
        Assert.Contains("\"a;b\"", Refusal("a;b", "s", HandSigned.KeyPem, "to"), StringComparison.Ordinal);
        Assert.Contains("\"s 1\"", Refusal("example.com", "s 1", HandSigned.KeyPem, "to"), StringComparison.Ordinal);
        Assert.Contains(
            "\"to;l=0\"", Refusal("example.com", "s", HandSigned.KeyPem, "to;l=0"), StringComparison.Ordinal);

        static string Refusal(string domain, string selector, string pem, string name) =>
            Assert.Throws<FormatException>(() => new DkimSigning(domain, selector, pem, [name], [])).Message;
    }
}
