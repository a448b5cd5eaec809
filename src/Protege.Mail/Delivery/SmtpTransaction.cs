using System.Text;
using MailKit;
using MailKit.Net.Smtp;
using MimeKit;
using Protege.Mail.Smtp;
using Protege.Mail.Timing;

namespace Protege.Mail.Delivery;

/// <summary>One try at sending a message, its bytes unchanged, over a connection that is ready.</summary>
/// <param name="mailFrom">Empty for the null sender.</param>
internal sealed class SmtpTransaction(
    string mailFrom, IReadOnlyList<string> recipients, ReadOnlyMemory<byte> mime, TimeProvider time)
{
    private const int SlowestBytesPerSecond = 20_000;

    public static TimeSpan EnvelopeTime => TimeSpan.FromMinutes(2);

    /// <summary>RFC 5321 section 4.5.3.2.6: giving up on a server that is still working repeats the message.</summary>
    public static TimeSpan DataReplyTime => TimeSpan.FromMinutes(10);

    /// <summary>The content began to go out. Until it has, another try cannot repeat the message.</summary>
    public bool ContentSent { get; private set; }

    /// <summary>One answer for each recipient, in order. Throws only when cancelled.</summary>
    public async Task<IReadOnlyList<SmtpAnswer>> SendAsync(SmtpConnection connection, CancellationToken cancellation)
    {
        connection.BeginTransaction();
        var takesUtf8 = connection.Capabilities.HasFlag(SmtpCapabilities.UTF8);
        if (ParseAddress(mailFrom, takesUtf8) is not { } sender)
        {
            return [.. recipients.Select(_ => Unsendable(mailFrom))];
        }

        var mailboxes = recipients.Select(each => each.Length > 0 ? ParseAddress(each, takesUtf8) : null).ToList();
        var outcome = mailboxes.OfType<MailboxAddress>().ToList() is [_, ..] sendable
            ? await TransmitAsync(connection, sender, sendable, cancellation)
            : null;
        return [.. mailboxes.Select((mailbox, i) =>
            mailbox is null || outcome is null ? Unsendable(recipients[i])
            : connection.Refusals.TryGetValue(mailbox.Address, out var reply)
                ? AnswerOf(reply.StatusCode, reply.Response)
            : outcome)];
    }

    private async Task<SmtpAnswer> TransmitAsync(
        SmtpConnection connection, MailboxAddress sender, List<MailboxAddress> mailboxes, CancellationToken cancellation)
    {
        // Some servers end DATA at such a dot, and run what follows as commands.
        if (mime.Span.IndexOf("\r.\r"u8) >= 0 || mime.Span.IndexOf("\r.\n"u8) >= 0)
        {
            return new SmtpAnswer(554, "5.6.0 The message has a lone dot after a bare carriage return");
        }

        using var limit = new TimeLimit(EnvelopeTime, time, cancellation);
        var (carrier, format) = RawContent.Wrap(mime, () =>
        {
            ContentSent = true;
            limit.Restart(DataReplyTime + TimeSpan.FromSeconds(mime.Length / SlowestBytesPerSecond));
        });
        format.International &= connection.Capabilities.HasFlag(SmtpCapabilities.EightBitMime);
        try
        {
            return AnswerOf(
                SmtpStatusCode.Ok, await connection.SendAsync(format, carrier, sender, mailboxes, limit.Token));
        }
        catch (SmtpCommandException refusal)
        {
            return AnswerOf(refusal.StatusCode, refusal.Message) is { IsAccepted: false } answer
                ? answer
                : new SmtpAnswer(451, $"4.5.0 The server answered out of turn: {MailConnector.Describe(refusal)}");
        }
        catch (ServiceNotAuthenticatedException refusal)
        {
            return AnswerOf(SmtpStatusCode.AuthenticationRequired, refusal.Message);
        }
        catch (Exception trouble)
        {
            cancellation.ThrowIfCancellationRequested();
            return new SmtpAnswer(451, $"4.4.2 The connection was lost: {MailConnector.Describe(trouble)}");
        }
        finally
        {
            carrier.Dispose();
        }
    }

    private static SmtpAnswer AnswerOf(SmtpStatusCode status, string reply) =>
        ((int)status, MailConnector.OneLine(reply)) switch
        {
            // RFC 4954 section 6. These are about our settings, not the message, which must wait until they are mended.
            (530 or 534 or 535 or 538, var text) =>
                new(454, $"4.7.0 The server wants TLS or other credentials: {text}"),

            // RFC 5321 section 4.5.3.1.10: some servers say "too many recipients" with the wrong code.
            (552, var text) when text.StartsWith("5.5.3", StringComparison.Ordinal) => new(452, text),
            var (code, text) => new(code is >= 200 and < 600 ? code : 451, text),
        };

    // MailKit writes an international domain in ASCII for a server without SMTPUTF8; a local part has no such form.
    private static MailboxAddress? ParseAddress(string address, bool takesUtf8)
    {
        if (address.Any(char.IsControl) || (!takesUtf8 && HasUtf8LocalPart(address)))
        {
            return null;
        }

        try
        {
            return new MailboxAddress("", address);
        }
        catch (ParseException)
        {
            return null;
        }
    }

    private static bool HasUtf8LocalPart(string address) =>
        !Ascii.IsValid(address.AsSpan(0, address.LastIndexOf('@') + 1));

    private static SmtpAnswer Unsendable(string address) => new(553, HasUtf8LocalPart(address)
        ? $"5.6.7 The server lacks SMTPUTF8, so it cannot take the non-ASCII address <{MailConnector.OneLine(address)}>"
        : $"5.1.3 <{MailConnector.OneLine(address)}> is not an email address");
}
