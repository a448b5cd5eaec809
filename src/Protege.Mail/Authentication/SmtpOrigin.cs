using System.Net;

namespace Protege.Mail.Authentication;

/// <summary>Who handed a message over by SMTP.</summary>
/// <param name="MailFrom">The envelope sender, without angle brackets; empty for a bounce.</param>
internal sealed record SmtpOrigin(IPAddress Client, string Helo, string MailFrom)
{
    /// <summary>The identity that SPF judges (RFC 7208 section 2.4).</summary>
    public string Sender => MailFrom.Length > 0 ? MailFrom : $"postmaster@{Helo}";
}
