using System.Security.Cryptography.X509Certificates;

namespace Protege.Mail.Delivery;

internal enum MailSecurity
{
    /// <summary>TLS from the first byte, as on ports 465 and 993.</summary>
    Tls,

    /// <summary>STARTTLS, which the server must offer.</summary>
    StartTls,

    StartTlsWhenOffered,
    None,
}

/// <summary>Where an SMTP or IMAP server is, and how to sign in to it.</summary>
internal abstract record MailAccount(string Host, int Port, MailSecurity Security, MailCredentials? Credentials)
{
    /// <summary>A certificate to accept though the system does not vouch for it.</summary>
    public X509Certificate2? TrustedCertificate { get; init; }

    public string Server => $"{Host}:{Port}";
}

internal sealed record SmtpAccount(string Host, int Port, MailSecurity Security, MailCredentials? Credentials = null)
    : MailAccount(Host, Port, Security, Credentials);
