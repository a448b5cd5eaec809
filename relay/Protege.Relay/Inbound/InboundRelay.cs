using System.Net;
using Protege.Mail.Authentication;
using Protege.Mail.Smtp;
using Protege.Mail.Tunnel;
using Protege.Relay.Limits;
using Protege.Relay.Logging;
using Protege.Relay.Settings;
using Protege.Relay.Tunnels;

namespace Protege.Relay.Inbound;

/// <summary>Passes mail from SMTP to its recipients' tunnels, and their answers back. Keeps nothing.</summary>
internal sealed class InboundRelay(
    RelaySettings settings, TunnelDirectory directory, SenderChecks checks, PostmasterForward postmaster, RelayLog log,
    TimeProvider time)
    : IMailReceiver
{
    private static readonly SmtpAnswer Offline = new(450, "4.2.1 The recipient is offline; try again later");
    private static readonly SmtpAnswer OtherDomain = new(550, "5.7.1 That domain is not served here");
    private static readonly SmtpAnswer Nobody = new(550, "5.1.1 No such recipient");
    private static readonly SmtpAnswer TooManyConnections = new(421, "4.7.0 Too many connections; try again later");
    private static readonly SmtpAnswer TooManyMessages = new(451, "4.7.0 Too many messages; try again later");

    private readonly AddressBook _book = settings.Addresses;
    private readonly AttestationSigner? _signer = settings.Attestation is var (keyId, key)
        ? new(keyId, key, time)
        : null;
    private readonly RateLimit _connections =
        RateLimit.PerMinute(settings.RateLimits.SmtpConnectionsPerMinutePerIp, settings.RateLimits.DenyWindow, time);

    private readonly RateLimit _messages =
        RateLimit.PerMinute(settings.RateLimits.SmtpMessagesPerMinutePerIp, settings.RateLimits.DenyWindow, time);

    public SmtpAnswer CheckConnection(IPAddress client) => _connections.TryCount(client)
        ? SmtpAnswer.Accepted
        : Reject("connect", ("remoteAddress", client), "rate_limited", TooManyConnections);

    public SmtpAnswer CheckSender(IPAddress client, string mailFrom) => _messages.TryCount(client)
        ? SmtpAnswer.Accepted
        : Reject("mail", ("remoteAddress", client), "rate_limited", TooManyMessages);

    public SmtpAnswer CheckRecipient(string address)
    {
        var recipient = ("recipientAddress", address);
        return _book.IsForwarded(address) ? SmtpAnswer.Accepted
            : !_book.Serves(address) ? Reject("rcpt", recipient, "recipient_invalid", OtherDomain)
            : _book.OwnerOf(address) is not { } owner ? Reject("rcpt", recipient, "recipient_invalid", Nobody)
            : directory.Receiver(owner) is null ? Reject("rcpt", recipient, "recipient_not_connected", Offline)
            : SmtpAnswer.Accepted;
    }

    public async Task<SmtpAnswer> ReceiveAsync(SmtpEnvelope envelope, Stream raw, CancellationToken cancellation)
    {
        // A persona named twice, by alias and by key, gets the message once.
        var byOwner =
            envelope.Recipients.Where(address => !_book.IsForwarded(address)).DistinctBy(_book.OwnerOf).ToList();
        Func<string, string, Attestation?> attest = (_, _) => null;
        if (_signer is not null && byOwner.Count > 0)
        {
            var verdict = await checks.VerifyAsync(
                new SmtpOrigin(envelope.Client, envelope.Helo, envelope.MailFrom), raw, cancellation);
            var digest = Attestation.Digest(raw);
            attest = (streamId, rcptTo) => _signer.Sign(streamId, envelope.MailFrom, rcptTo, digest, verdict);
        }

        var gate = new Lock();
        var deliveries = byOwner.Select(address => DeliverAsync(envelope, address, attest, Read, cancellation));
        return Combine(await Task.WhenAll(envelope.Recipients.Any(_book.IsForwarded)
            ? deliveries.Append(postmaster.SendAsync(Read, raw.Length, cancellation))
            : deliveries));

        int Read(long offset, Span<byte> buffer)
        {
            lock (gate)
            {
                raw.Position = offset;
                return raw.ReadAtLeast(buffer, buffer.Length, throwOnEndOfStream: false);
            }
        }
    }

    // DATA has one answer for all. A repeat costs those who have the message nothing, and a loss would.
    private static SmtpAnswer Combine(SmtpAnswer[] answers)
    {
        if (Array.Find(answers, answer => answer is { IsAccepted: false, IsPermanent: false }) is { } deferral)
        {
            return deferral with { Code = 451 };
        }

        return answers.Any(answer => answer.IsAccepted) ? SmtpAnswer.Accepted : answers[0];
    }

    private async Task<SmtpAnswer> DeliverAsync(
        SmtpEnvelope envelope, string address, Func<string, string, Attestation?> attest, MessageSource source,
        CancellationToken cancellation)
    {
        var recipient = ("recipientAddress", address);
        if (_book.OwnerOf(address) is not { } owner || directory.Receiver(owner) is not { } tunnel)
        {
            return Reject("data", recipient, "recipient_not_connected", Offline);
        }

        var (streamId, rcptTo) = (Guid.NewGuid().ToString(), _book.Expand(address));
        var start = new StreamStart(envelope.MailFrom, rcptTo, attest(streamId, rcptTo));
        var answer = await tunnel.DeliverAsync(streamId, start, source, cancellation);
        if (!answer.IsAccepted)
        {
            return Reject("data", recipient, answer.IsPermanent ? "refused" : "deferred", answer);
        }

        log.Info("relay.ingress.accepted", recipient, ("streamId", streamId), ("remoteAddress", envelope.Client));
        return answer;
    }

    private SmtpAnswer Reject(string stage, (string, object?) subject, string reason, SmtpAnswer answer)
    {
        log.Error("relay.ingress.rejected", subject, ("reason", reason), ("stage", stage), ("code", answer.Code),
            ("message", answer.Text));
        return answer;
    }
}
