using MailKit.Net.Smtp;
using MimeKit;

namespace Protege.Mail.Delivery;

/// <summary>
/// MailKit's client, fit for an <see cref="SmtpTransaction"/>. <see cref="MailConnector"/> connects it.
/// </summary>
internal sealed class SmtpConnection : SmtpClient
{
    private static readonly TimeSpan QuitTime = TimeSpan.FromSeconds(2);

    // Each step has a limit of its own, on our clock; MailKit's must not come first.
    public SmtpConnection()
        : base(new ReplyMeter()) => Timeout = (int)TimeSpan.FromHours(1).TotalMilliseconds;

    public bool SenderAccepted { get; private set; }

    /// <summary>By address. MailKit names a recipient once, however often and in whatever case it is given.</summary>
    public Dictionary<string, SmtpResponse> Refusals { get; } = new(StringComparer.OrdinalIgnoreCase);

    public void BeginTransaction()
    {
        SenderAccepted = false;
        Refusals.Clear();
    }

    /// <summary>Says QUIT if the server is still there, and disposes the connection. Never throws.</summary>
    public async Task CloseAsync()
    {
        // Nothing depends on the reply, so this short wait is on the real clock.
        using var limit = new CancellationTokenSource(QuitTime);
        await DisconnectAsync(quit: true, limit.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        Dispose();
    }

    protected override void OnSenderAccepted(MimeMessage message, MailboxAddress mailbox, SmtpResponse response) =>
        SenderAccepted = true;

    // Not throwing lets the other recipients go on. Behind a refused sender, pipelined recipients all get a 503 that
    // says nothing about them, and would make a temporary refusal look permanent.
    protected override void OnRecipientNotAccepted(MimeMessage message, MailboxAddress mailbox, SmtpResponse response)
    {
        if (SenderAccepted)
        {
            Refusals[mailbox.Address] = response;
        }
    }

    protected override void Prepare(
        FormatOptions options, MimeMessage message, EncodingConstraint constraint, int maxLineLength)
    {
        // The bytes are final: there is nothing to encode.
    }

    protected override Task<long> GetSizeAsync(
        FormatOptions options, MimeMessage message, CancellationToken cancellationToken) =>
        message.Body is RawContent raw
            ? Task.FromResult<long>(raw.Length)
            : base.GetSizeAsync(options, message, cancellationToken);
}
