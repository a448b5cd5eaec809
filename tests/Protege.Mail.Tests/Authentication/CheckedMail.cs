using System.Net;
using System.Text;
using Microsoft.Extensions.Time.Testing;
using Protege.Mail.Authentication;
using Protege.Mail.Dns;

namespace Protege.Mail.Tests.Authentication;

/// <summary>Sender checks on a name server of their own, with the clock at Unix time 1,800,000,000.</summary>
internal sealed class CheckedMail : IDisposable
{
    public CheckedMail() => Checks = new SenderChecks(new DnsResolver([Dns.EndPoint], Time), Time);

    public FakeDns Dns { get; } = new();

    public FakeTimeProvider Time { get; } = new(DateTimeOffset.FromUnixTimeSeconds(1_800_000_000));

    public SenderChecks Checks { get; }

    /// <param name="mailFrom">Null for mail that did not come by SMTP. The client is 192.0.2.1.</param>
    public Task<SenderVerdict> VerifyAsync(string message, string? mailFrom = null, string helo = "mx.example") =>
        Checks.VerifyAsync(
            mailFrom is null ? null : new SmtpOrigin(IPAddress.Parse("192.0.2.1"), helo, mailFrom),
            new MemoryStream(Encoding.UTF8.GetBytes(message)),
            TestContext.Current.CancellationToken);

    public void Dispose() => Dns.Dispose();
}
