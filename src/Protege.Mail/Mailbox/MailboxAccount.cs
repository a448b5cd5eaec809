using Protege.Mail.Delivery;

namespace Protege.Mail.Mailbox;

/// <summary>An IMAP folder to take mail from.</summary>
internal sealed record MailboxAccount(string Host, int Port, MailSecurity Security, MailCredentials Credentials)
    : MailAccount(Host, Port, Security, Credentials)
{
    public string Folder { get; init; } = "INBOX";

    public long MaxMessageBytes { get; init; } = 36 << 20;

    /// <summary>How often to look for mail that IDLE has not announced.</summary>
    public TimeSpan PollInterval { get; init; } = TimeSpan.FromSeconds(30);
}
