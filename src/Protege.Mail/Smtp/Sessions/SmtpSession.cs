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

    private readonly SmtpListenerOptions _options = setting.Options;
    private readonly List<string> _recipients = [];
    private ClientCommand _command = new("");
    private ClientCommand? _deferred;
    private MessageSpool? _message;
    private string _helo = "";
    private string? _sender;
    private string? _reply;
    private SmtpAnswer? _lastWords;
    private int _errors;
    private int _commands;

    private bool OffersTls => _options.Certificate is not null && wire.Protocol == SslProtocols.None;

    public void Greet(SmtpAnswer? refusal)
    {
        var answer = refusal ?? Ask(receiver => receiver.CheckConnection(client));
        _lastWords = answer.IsAccepted ? null : answer.IsPermanent ? answer : answer with { Code = 421 };
        _reply = new SmtpAnswer(220, $"{_options.ServerName} ESMTP Protege").ToReplyLine();
    }

    /// <summary>What the library reads next, or null at the end of the connection.</summary>
    public async ValueTask<string?> ReadAsync()
    {
        if (_message is not null)
        {
            return await wire.ReadMessageAsync(_message) ? "message\r\n." : null;
        }

        var next = _deferred ?? await ReadCommandAsync();
        _deferred = null;
        if (next is { IsHello: true } && _sender is not null)
        {
            // RFC 5321 §4.1.4: EHLO within a transaction resets it, where the library would refuse.
            (_deferred, _reply) = (next, "");
            return "RSET";
        }

        _command = next ?? _command;
        return next?.StandIn;
    }

    public ValueTask ReplyAsync(ReadOnlyMemory<byte> librarysReply)
    {
        var ours = _reply;
        _reply = null;
        return _lastWords is not null ? wire.CloseAsync(_lastWords)
            : ours is not null ? wire.WriteAsync(ours)
            : wire.WriteAsync(librarysReply);
    }

    public void Hello(bool extended)
    {
        _helo = _command.Argument;
        _reply = !extended
            ? $"250 {_options.ServerName}\r\n"
            : $"250-{_options.ServerName}\r\n250-PIPELINING\r\n250-8BITMIME\r\n250-SMTPUTF8\r\n"
                + (OffersTls ? "250-STARTTLS\r\n" : "") + $"250 SIZE {_options.MaxMessageBytes}\r\n";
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
        var accepted = Answer(_command.Size > _options.MaxMessageBytes
            ? MessageSpool.TooLarge(_options.MaxMessageBytes)
            : Ask(receiver => receiver.CheckSender(client, _command.Argument)));
        _sender = accepted ? _command.Argument : null;
        return accepted;
    }

    public bool TakeRecipient()
    {
        if (_recipients.Contains(_command.Argument))
        {
            return Answer(SmtpAnswer.Accepted);
        }

        var accepted = Answer(_recipients.Count >= _options.MaxRecipients
            ? new SmtpAnswer(452, $"4.5.3 At most {_options.MaxRecipients} recipients at a time")
            : Ask(receiver => receiver.CheckRecipient(_command.Argument)));
        if (accepted)
        {
            _recipients.Add(_command.Argument);
        }

        return accepted;
    }

    public void ExpectMessage() =>
        _message = new MessageSpool(_options.MaxMessageBytes, setting.Budget, _options.OnError);

    public async Task TakeMessageAsync()
    {
        // Whatever is thrown from here on, the library's 554 must not reach the client.
        Answer(SmtpAnswer.LocalError);
        try
        {
            if (_message is not null)
            {
                Answer(_message.Refusal ?? await HandOverAsync(_message));
            }
        }
        finally
        {
            Reset();
            _commands = 0;
        }
    }

    public void Reset()
    {
        _sender = null;
        _recipients.Clear();
        _message?.Dispose();
        _message = null;
    }

    public void Dispose() => _message?.Dispose();

    private async ValueTask<ClientCommand?> ReadCommandAsync()
    {
        while (await wire.ReadLineAsync() is { } line)
        {
            var next = ClientCommand.Parse(line, OffersTls);
            if (++_commands > MaxCommandsPerMessage + _options.MaxRecipients
                || (next.Answer is not null && ++_errors > MaxErrors))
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
            var envelope = new SmtpEnvelope(client, _helo, _sender ?? "", [.. _recipients]);
            return await setting.Receiver.ReceiveAsync(envelope, raw, setting.GraceOver);
        }
        catch (Exception error)
        {
            _options.OnError?.Invoke(error);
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
            _options.OnError?.Invoke(error);
            return SmtpAnswer.LocalError;
        }
    }

    private bool Answer(SmtpAnswer answer)
    {
        _reply = answer.ToReplyLine();
        _lastWords = answer.Code == 421 ? answer : null;
        return answer.IsAccepted;
    }
}
