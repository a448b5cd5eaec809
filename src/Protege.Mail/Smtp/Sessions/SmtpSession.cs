using System.Net;
using System.Security.Authentication;

namespace Protege.Mail.Smtp.Sessions;

/// <summary>
/// One client's conversation. The library decides which command may come next; it is shown stand-ins for addresses
/// and messages, and its replies give way to the receiver's.
/// </summary>
internal sealed class SmtpSession(SmtpWire wire, IPAddress client, SessionSetting setting) : IDisposable
{
    private const int MaxErrors = 20;
    private const int MaxCommandsPerMessage = 1000;

    private readonly SmtpListenerOptions options = setting.Options;
    private readonly List<string> recipients = [];
    private ClientCommand command = new("");
    private ClientCommand? deferred;
    private MessageSpool? message;
    private string helo = "";
    private string? sender;
    private string? reply;
    private SmtpAnswer? lastWords;
    private int errors;
    private int commands;

    private bool OffersTls => options.Certificate is not null && wire.Protocol == SslProtocols.None;

    public void Greet(SmtpAnswer? refusal)
    {
        var answer = refusal ?? Ask(receiver => receiver.CheckConnection(client));
        lastWords = answer.IsAccepted ? null : answer.IsPermanent ? answer : answer with { Code = 421 };
        reply = new SmtpAnswer(220, $"{options.ServerName} ESMTP Protege").ToReplyLine();
    }

    /// <summary>What the library reads next, or null at the end of the connection.</summary>
    public async ValueTask<string?> ReadAsync()
    {
        if (message is not null)
        {
            return await wire.ReadMessageAsync(message) ? "message\r\n." : null;
        }

        var next = deferred ?? await ReadCommandAsync();
        deferred = null;
        if (next is { IsHello: true } && sender is not null)
        {
            // RFC 5321 §4.1.4: EHLO within a transaction resets it, where the library would refuse.
            (deferred, reply) = (next, "");
            return "RSET";
        }

        command = next ?? command;
        return next?.StandIn;
    }

    public ValueTask ReplyAsync(ReadOnlyMemory<byte> librarysReply)
    {
        var ours = reply;
        reply = null;
        return lastWords is not null ? wire.CloseAsync(lastWords)
            : ours is not null ? wire.WriteAsync(ours)
            : wire.WriteAsync(librarysReply);
    }

    public void Hello(bool extended)
    {
        helo = command.Argument;
        reply = !extended
            ? $"250 {options.ServerName}\r\n"
            : $"250-{options.ServerName}\r\n250-PIPELINING\r\n250-8BITMIME\r\n250-SMTPUTF8\r\n"
                + (OffersTls ? "250-STARTTLS\r\n" : "") + $"250 SIZE {options.MaxMessageBytes}\r\n";
    }

    public void RefuseOutOfOrder()
    {
        // A client that pipelines RCPT and DATA behind a deferred MAIL is not misbehaving, so this is no error.
        Answer(setting.Stopping.IsCancellationRequested
            ? new SmtpAnswer(421, "4.3.2 Shutting down; try again later")
            : new SmtpAnswer(503, "5.5.1 Bad sequence of commands"));
    }

    public bool TakeSender()
    {
        var accepted = Answer(command.Size > options.MaxMessageBytes
            ? MessageSpool.TooLarge(options.MaxMessageBytes)
            : Ask(receiver => receiver.CheckSender(client, command.Argument)));
        sender = accepted ? command.Argument : null;
        return accepted;
    }

    public bool TakeRecipient()
    {
        if (recipients.Contains(command.Argument))
        {
            return Answer(SmtpAnswer.Accepted);
        }

        var accepted = Answer(recipients.Count >= options.MaxRecipients
            ? new SmtpAnswer(452, $"4.5.3 At most {options.MaxRecipients} recipients at a time")
            : Ask(receiver => receiver.CheckRecipient(command.Argument)));
        if (accepted)
        {
            recipients.Add(command.Argument);
        }

        return accepted;
    }

    public void ExpectMessage() => message = new MessageSpool(options.MaxMessageBytes, setting.Budget, options.OnError);

    public async Task TakeMessageAsync()
    {
        // Whatever is thrown from here on, the library's 554 must not reach the client.
        Answer(SmtpAnswer.LocalError);
        try
        {
            if (message is not null)
            {
                Answer(message.Refusal ?? await HandOverAsync(message));
            }
        }
        finally
        {
            Reset();
            commands = 0;
        }
    }

    public void Reset()
    {
        sender = null;
        recipients.Clear();
        message?.Dispose();
        message = null;
    }

    public void Dispose() => message?.Dispose();

    private async ValueTask<ClientCommand?> ReadCommandAsync()
    {
        while (await wire.ReadLineAsync() is { } line)
        {
            var next = ClientCommand.Parse(line, OffersTls);
            if (++commands > MaxCommandsPerMessage + options.MaxRecipients
                || (next.Answer is not null && ++errors > MaxErrors))
            {
                await wire.CloseAsync(new SmtpAnswer(421, "4.7.0 Too many commands that led nowhere"));
            }
            else if (next.Answer is not null)
            {
                await wire.WriteAsync(next.Answer.ToReplyLine());
            }
            else
            {
                return next;
            }
        }

        return null;
    }

    private async Task<SmtpAnswer> HandOverAsync(MessageSpool raw)
    {
        try
        {
            raw.Position = 0;
            var envelope = new SmtpEnvelope(client, helo, sender ?? "", [.. recipients]);
            return await setting.Receiver.ReceiveAsync(envelope, raw, setting.GraceOver);
        }
        catch (Exception error)
        {
            options.OnError?.Invoke(error);
            return SmtpAnswer.LocalError;
        }
    }

    private SmtpAnswer Ask(Func<IMailReceiver, SmtpAnswer> question)
    {
        try
        {
            return question(setting.Receiver);
        }
        catch (Exception error)
        {
            options.OnError?.Invoke(error);
            return SmtpAnswer.LocalError;
        }
    }

    private bool Answer(SmtpAnswer answer)
    {
        reply = answer.ToReplyLine();
        lastWords = answer.Code == 421 ? answer : null;
        return answer.IsAccepted;
    }
}
