using System.Net.WebSockets;
using System.Text;
using Protege.Mail.Keys;
using Protege.Mail.Smtp;

namespace Protege.Mail.Tunnel;

/// <summary>One socket from a gateway to the relay, from connecting to its end.</summary>
internal sealed class RelayLink : IDisposable
{
    private const int NormalClosure = 1000;
    private static readonly TimeSpan CloseTimeout = TimeSpan.FromSeconds(2);

    private readonly ClientWebSocket socket = new();
    private readonly TunnelClientOptions options;
    private readonly TunnelObserver observer;
    private readonly TimeProvider time;
    private readonly TunnelReader reader;
    private readonly TunnelWriter writer;
    private readonly PendingAnswers deliveries;

    public RelayLink(TunnelClientOptions options, TunnelObserver observer, ByteBudget budget, TimeProvider time)
    {
        this.options = options;
        this.observer = observer;
        this.time = time;
        reader = new TunnelReader(socket, () => new MessageSpool(options.MaxMessageBytes, budget, observer.Error));
        writer = new TunnelWriter(socket, time);
        deliveries = new PendingAnswers(new SmtpAnswer(451, "4.4.2 The link to the relay was lost"), time);

        // We ping, because the original relay never does. The runtime checks each of these four times a period, so
        // a dead link shows after at most 2.5 periods.
        var period = TimeSpan.FromMilliseconds(Math.Max(1, options.HeartbeatTimeout.TotalMilliseconds / 3));
        socket.Options.KeepAliveInterval = period;
        socket.Options.KeepAliveTimeout = period;
    }

    public bool HasAck { get; private set; }

    /// <summary>Null on success, else the reason.</summary>
    public async Task<string?> SignInAsync(SigningKey key, CancellationToken cancellationToken)
    {
        using var timeout = new CancellationTokenSource(options.HeartbeatTimeout, time);
        using var either = CancellationTokenSource.CreateLinkedTokenSource(timeout.Token, cancellationToken);
        string? failure;
        try
        {
            await socket.ConnectAsync(options.Url, either.Token);
            failure = await AnswerChallengeAsync(key, either.Token);
        }
        catch (Exception error) when (TunnelWriter.IsLostLink(error))
        {
            failure = error.GetBaseException().Message;
        }

        return failure is not null && timeout.IsCancellationRequested ? "the relay did not answer in time" : failure;
    }

    /// <summary>Reads until the link ends, and returns the reason.</summary>
    public async Task<string> ServeAsync(TunnelInbox inbox, CancellationToken stopping)
    {
        var reading = ReadAsync(inbox);
        await ((Task)reading).WaitAsync(stopping).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (stopping.IsCancellationRequested)
        {
            // Acknowledgements go out first, and mail already on its way is read until the relay closes its side.
            await Task.WhenAny(inbox.DrainAsync(), reading);
        }

        await Task.WhenAll(writer.CloseAsync(NormalClosure, "client_stopped"), reading)
            .WaitAsync(CloseTimeout, time, CancellationToken.None)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        socket.Abort();
        return await reading;
    }

    public async Task<SmtpAnswer> SendAsync(
        string mailFrom, string rcptTo, ReadOnlyMemory<byte> mime, CancellationToken cancellationToken)
    {
        var streamId = Guid.NewGuid().ToString();
        return await deliveries.AskAsync(streamId, Send, options.DeliveryTimeout, cancellationToken)
            ?? new SmtpAnswer(451, "4.4.7 The relay did not say what became of the message");

        Task<bool> Send() =>
            writer.SendStreamAsync(streamId, new StreamStart(mailFrom, rcptTo), Read, cancellationToken);

        int Read(long offset, Span<byte> buffer)
        {
            var piece = mime.Span.Slice((int)offset, (int)Math.Min(buffer.Length, mime.Length - offset));
            piece.CopyTo(buffer);
            return piece.Length;
        }
    }

    public void Dispose()
    {
        deliveries.LoseLink();
        reader.Dispose();
        socket.Dispose();
    }

    private static SmtpAnswer AnswerOf(ControlMessage result) =>
        result.Status == "sent"
            ? new SmtpAnswer(250, "2.0.0 Delivered by the relay")
            : new SmtpAnswer(result.Permanent == true ? 550 : 451, result.Error ?? "The relay gave no reason");

    private async Task<string?> AnswerChallengeAsync(SigningKey key, CancellationToken cancellationToken)
    {
        var request = new ControlMessage(ControlMessage.ChallengeRequest)
        {
            PublicKeyBase32 = key.PublicKeyBase32,
            SessionRole = options.Receives ? "inbound" : "outbound",
        };
        var reply = await ExchangeAsync(request, cancellationToken);
        if (reply is TunnelInput.Control { Message: { Type: ControlMessage.Challenge } challenge })
        {
            var text = challenge.ChallengeText ?? "";
            if (!text.StartsWith(ControlMessage.ChallengePrefix, StringComparison.Ordinal))
            {
                return "the relay asked us to sign something that is not a challenge";
            }

            var response = request with
            {
                Type = ControlMessage.ChallengeResponse,
                ChallengeId = challenge.ChallengeId,
                SignatureBase64 = Convert.ToBase64String(key.Sign(Encoding.UTF8.GetBytes(text))),
                Features = [ControlMessage.AckFeature],
            };
            reply = await ExchangeAsync(response, cancellationToken);
            if (reply is TunnelInput.Control { Message: { Type: ControlMessage.AuthOk } welcome })
            {
                HasAck = welcome.HasAck();
                reader.TakesFrames = true;
                return null;
            }
        }

        return reply switch
        {
            TunnelInput.Control { Message.Type: ControlMessage.AuthError } refusal =>
                $"sign-in refused: {refusal.Message.Code}",
            TunnelInput.Closed closed => closed.Reason,
            _ => "the server does not speak the relay's protocol",
        };
    }

    private async Task<TunnelInput> ExchangeAsync(ControlMessage message, CancellationToken cancellationToken)
    {
        await writer.SendAsync(message);
        var reply = await reader.ReadAsync(cancellationToken);
        if (reply is TunnelInput.Control control)
        {
            observer.ControlMessage?.Invoke(control.Message);
        }

        return reply;
    }

    private async Task<string> ReadAsync(TunnelInbox inbox)
    {
        while (true)
        {
            switch (await reader.ReadAsync(CancellationToken.None))
            {
                case TunnelInput.Mail arrival:
                    await inbox.TakeAsync(arrival, HasAck ? answer => AcknowledgeAsync(arrival.Message, answer) : null);
                    break;
                case TunnelInput.Control { Message: var message }:
                    observer.ControlMessage?.Invoke(message);
                    if (message is { Type: ControlMessage.DeliveryResult, StreamId: { } streamId })
                    {
                        deliveries.Answer(streamId, AnswerOf(message));
                    }

                    break;
                case TunnelInput.Invalid invalid:
                    observer.InvalidFrame?.Invoke(invalid.Reason);
                    break;
                case TunnelInput.Closed closed:
                    deliveries.LoseLink();
                    return closed.Reason;
            }
        }
    }

    private Task<bool> AcknowledgeAsync(TunnelMail mail, SmtpAnswer answer) =>
        writer.SendAsync(new ControlMessage(ControlMessage.SmtpResult)
        {
            StreamId = mail.StreamId,
            Code = new ControlCode(Number: answer.Code),
            Text = answer.ToPrintableText(),
        });
}
