using System.Buffers;
using System.Net.WebSockets;
using Protege.Mail.Smtp;

namespace Protege.Mail.Tunnel;

/// <summary>
/// Reads a tunnel's socket and joins frames into messages. Holds no buffer while the socket is quiet.
/// </summary>
internal sealed class TunnelReader(WebSocket socket, Func<MessageSpool> newSpool) : IDisposable
{
    private const int MaxOpenStreams = 16;

    /// <summary>Also the most that a control message or a start frame may hold. A chunk may be of any length.</summary>
    private const int BufferBytes = 32 * 1024;

    private readonly Dictionary<string, (StreamStart Start, MessageSpool Spool)> _open = [];
    private ValueWebSocketReceiveResult _last = new(0, WebSocketMessageType.Binary, endOfMessage: true);

    /// <summary>False until sign-in, so that a stranger cannot make us store anything.</summary>
    public bool TakesFrames { get; set; }

    /// <summary>Cancelling aborts the socket. Neither that nor a lost link is thrown: both give Closed.</summary>
    public async Task<TunnelInput> ReadAsync(CancellationToken cancellation)
    {
        try
        {
            while (true)
            {
                var isRestOfInvalid = !_last.EndOfMessage;
                _last = await socket.ReceiveAsync(Memory<byte>.Empty, cancellation);
                var input = await ReadMessageAsync(isRestOfInvalid, cancellation);
                if (_last.MessageType == WebSocketMessageType.Close)
                {
                    return new TunnelInput.Closed(
                        $"closed with {(int?)socket.CloseStatus} {socket.CloseStatusDescription}".TrimEnd());
                }

                if (input is not null)
                {
                    return input;
                }
            }
        }
        catch (Exception error) when (TunnelWriter.IsLostLink(error))
        {
            return new TunnelInput.Closed(error.GetBaseException().Message);
        }
    }

    public void Dispose()
    {
        foreach (var (_, spool) in _open.Values)
        {
            spool.Dispose();
        }

        _open.Clear();
    }

    private static TunnelInput.Invalid BadFrame(string reason) => new(reason, IsFrame: true);

    private async ValueTask<TunnelInput?> ReadMessageAsync(bool skip, CancellationToken cancellation)
    {
        var rented = ArrayPool<byte>.Shared.Rent(BufferBytes);
        try
        {
            var buffer = rented.AsMemory(0, BufferBytes);
            var head = buffer[..await FillAsync(buffer, cancellation)];
            if (skip || _last.MessageType == WebSocketMessageType.Close)
            {
                return null;
            }

            if (_last.MessageType == WebSocketMessageType.Text || !TakesFrames)
            {
                return _last.EndOfMessage
                    && TunnelJson.Read(head.Span, TunnelJson.Default.ControlMessage) is { } control
                    ? new TunnelInput.Control(control)
                    : new TunnelInput.Invalid("not a control message", IsFrame: false);
            }

            if (!FrameHeader.TryRead(head.Span, out var header))
            {
                return BadFrame("not a frame of version 1");
            }

            var body = head[header.Length..];
            return header.Type == FrameType.Chunk ? await ReadChunkAsync(header, body, buffer, cancellation)
                : !_last.EndOfMessage || body.Length != header.BodyLength ? Spoil(header)
                : header.Type == FrameType.Start ? Begin(header.StreamId, body.Span)
                : Finish(header.StreamId);
        }
        finally
        {
            ArrayPool<byte>.Shared.Return(rented);
        }
    }

    private async ValueTask<int> FillAsync(Memory<byte> buffer, CancellationToken cancellation)
    {
        var count = 0;
        while (!_last.EndOfMessage && count < buffer.Length)
        {
            _last = await socket.ReceiveAsync(buffer[count..], cancellation);
            count += _last.Count;
        }

        return count;
    }

    private TunnelInput.Invalid? Begin(string streamId, ReadOnlySpan<byte> body)
    {
        Drop(streamId);
        if (TunnelJson.Read(body, TunnelJson.Default.StreamStart) is not { } start)
        {
            return BadFrame("a start frame without mailFrom and rcptTo");
        }

        if (_open.Count == MaxOpenStreams)
        {
            return BadFrame($"more than {MaxOpenStreams} unfinished streams");
        }

        _open[streamId] = (start, newSpool());
        return null;
    }

    private async ValueTask<TunnelInput?> ReadChunkAsync(
        FrameHeader header, Memory<byte> piece, Memory<byte> buffer, CancellationToken cancellation)
    {
        if (!_open.TryGetValue(header.StreamId, out var stream))
        {
            return BadFrame("a chunk of a stream that was not started");
        }

        for (long seen = piece.Length; seen <= header.BodyLength; seen += piece.Length)
        {
            stream.Spool.Append(piece.Span);
            if (_last.EndOfMessage)
            {
                return seen == header.BodyLength ? null : Spoil(header);
            }

            piece = buffer[..await FillAsync(buffer, cancellation)];
        }

        return Spoil(header);
    }

    private TunnelInput Finish(string streamId)
    {
        if (!_open.Remove(streamId, out var stream))
        {
            return BadFrame("the end of a stream that was not started");
        }

        var (start, spool) = stream;
        spool.Position = 0;
        var mail = new TunnelMail(streamId, start.MailFrom, start.RcptTo, start.AuthAttestation, spool);
        return new TunnelInput.Mail(mail, spool.Refusal);
    }

    // A message with a piece missing must not pass for the whole.
    private TunnelInput.Invalid Spoil(FrameHeader header)
    {
        Drop(header.StreamId);
        return BadFrame("a frame that is too long, or not of the length that it states");
    }

    private void Drop(string streamId)
    {
        if (_open.Remove(streamId, out var stream))
        {
            stream.Spool.Dispose();
        }
    }
}
