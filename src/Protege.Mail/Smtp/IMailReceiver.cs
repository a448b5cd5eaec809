using System.Net;

namespace Protege.Mail.Smtp;

/// <summary>Decides what an <see cref="SmtpListener"/> answers. Called from many connections at once.</summary>
internal interface IMailReceiver
{
    /// <summary>A refusal takes the place of the greeting and closes the connection.</summary>
    SmtpAnswer CheckConnection(IPAddress client) => SmtpAnswer.Accepted;

    /// <param name="mailFrom">Empty for the null sender.</param>
    SmtpAnswer CheckSender(IPAddress client, string mailFrom) => SmtpAnswer.Accepted;

    /// <param name="address">Has a domain, unless it is the bare <c>postmaster</c> of RFC 5321 §4.1.1.3.</param>
    SmtpAnswer CheckRecipient(string address);

    /// <param name="raw">The bytes as sent, seekable, and valid until the task ends. May be empty.</param>
    Task<SmtpAnswer> ReceiveAsync(SmtpEnvelope envelope, Stream raw, CancellationToken cancellation);
}
