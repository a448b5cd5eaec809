using System.Text;
using Protege.Mail.Authentication;
using static Protege.Mail.Authentication.AuthSignal;

namespace Protege.Mail.Tests.Authentication;

public sealed class HearsayTests : IDisposable
{
    private const string Unsigned = "From: alice@example.com\r\n\r\nHello\r\n";

    private readonly CheckedMail _mail = new();

    public void Dispose() => _mail.Dispose();

    [Theory]
    [InlineData(false, null, true)]
    [InlineData(true, null, false)]
    [InlineData(true, "eve@example.net", false)]
    [InlineData(true, "bounces@example.com", true)]
    public async Task A_bare_dmarc_pass_counts_as_spf_only_when_spf_must_have_passed(
        bool isSigned, string? spfSender, bool passedSpf)
    {
        SenderVerdict vouched = new(Unknown, Unknown, Pass, FromDomain: null) { SpfSender = spfSender };

        var verdict = await CompleteAsync(vouched, isSigned ? HandSigned.Message("example.com") : Unsigned, false);

        Assert.Equal(
            (passedSpf, "example.com", DmarcPolicy.None), (verdict.Spf == Pass, verdict.FromDomain, verdict.Policy));
    }

    [Theory]
    [InlineData("", "", true, true)]
    [InlineData("", "", false, false)]
    [InlineData("l=13;", "", true, false)]
    [InlineData("", "Subject: Twin\r\n", true, false)]
    [InlineData("", "DKIM-Signature: unreadable\r\n", true, false)]
    [InlineData(
        "", "DKIM-Signature: v=1; a=rsa-sha256; d=example.com; s=x; h=from:to; bh=AAAA; b=AAAA\r\n", true, false)]
    public async Task A_signature_that_only_the_provider_could_verify_counts_when_there_is_no_doubt_about_it(
        string tags, string added, bool mayBeRewritten, bool counts)
    {
        var message = $"{added}{HandSigned.Message("example.com", tags: tags)}A footer\r\n";

        var verdict = await CompleteAsync(new(Unknown, Pass, Pass, "example.com"), message, mayBeRewritten);

        Assert.Equal(counts ? ["from", "subject"] : null, verdict.Signed?.Fields.Keys.Order());
    }

    private Task<SenderVerdict> CompleteAsync(SenderVerdict vouched, string message, bool mayBeRewritten) =>
        _mail.Checks.CompleteAsync(
            vouched, new MemoryStream(Encoding.UTF8.GetBytes(message)), mayBeRewritten,
            TestContext.Current.CancellationToken);
}
