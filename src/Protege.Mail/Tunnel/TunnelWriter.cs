using System.Buffers;
using System.Diagnostics.CodeAnalysis;
using System.Net.WebSockets;
using System.Text.Json;

namespace Protege.Mail.Tunnel;

/// <summary>Copies a message's bytes from an offset, and returns their count: 0 at the end.</summary>
internal delegate int MessageSource(long offset, Span<byte> buffer);

/// <summary>
/// Writes to a tunnel's socket for many callers: one stream at a time, with control messages passing between its
/// frames. False means that the link is lost. A peer that stops reading loses it.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "Senders outlive the link, and these semaphores hold no handle.")]
internal sealed class TunnelWriter(WebSocket socket, TimeProvider time)
{
    private const int BufferBytes = 64 * 1024;
    private static readonly TimeSpan StallTimeout = TimeSpan.FromSeconds(60);

    private readonly SemaphoreSlim _streamTurn = new(1);
    private readonly SemaphoreSlim _frameTurn = new(1);

    public static bool IsLostLink(Exception error) =>
        error is WebSocketException or IOException or OperationCanceledException or ObjectDisposedException;

    public Task<bool> SendAsync(ControlMessage message) =>
        SendAsync(
            JsonSerializer.SerializeToUtf8Bytes(message, TunnelJson.Default.ControlMessage), WebSocketMessageType.Text);

    /// <summary>A stream cannot be withdrawn, so cancelling one that has begun aborts the socket.</summary>
    public async Task<bool> SendStreamAsync(
        string streamId, StreamStart start, MessageSource source, CancellationToken cancellation)
    {
        await _streamTurn.WaitAsync(cancellation);
        var buffer = ArrayPool<byte>.Shared.Rent(BufferBytes);
        try
        {
            using var abortOnCancel = cancellation.Register(socket.Abort);
            var body = buffer.AsMemory(new FrameHeader(FrameType.Start, streamId, 0).Length..BufferBytes);
            var json = JsonSerializer.SerializeToUtf8Bytes(start, TunnelJson.Default.StreamStart);
            json.CopyTo(body);
            var sent = await SendFrameAsync(FrameType.Start, json.Length);
            for (long offset = 0; sent && source(offset, body.Span) is > 0 and var count; offset += count)
            {
                sent = await SendFrameAsync(FrameType.Chunk, count);
            }

            return sent && await SendFrameAsync(FrameType.End, 0);
        }
        finally
        {
            ArrayPool<byte>.Shared.Return(buffer);
            _streamTurn.Release();
        }

        Task<bool> SendFrameAsync(FrameType type, int bodyLength)
        {
            var header = new FrameHeader(type, streamId, (uint)bodyLength);
            header.Write(buffer);
            return SendAsync(buffer.AsMemory(0, header.Length + bodyLength), WebSocketMessageType.Binary);
        }
    }

    /// <summary>Begins the closing handshake, or answers it.</summary>
    public Task<bool> CloseAsync(int code, string reason) =>
        InTurnAsync(stalled => new ValueTask(socket.CloseOutputAsync((WebSocketCloseStatus)code, reason, stalled)));

    private Task<bool> SendAsync(ReadOnlyMemory<byte> message, WebSocketMessageType type) =>
        InTurnAsync(stalled => socket.SendAsync(message, type, endOfMessage: true, stalled));

    private async Task<bool> InTurnAsync(Func<CancellationToken, ValueTask> write)
    {
        await _frameTurn.WaitAsync();
        try
        {
            using var stalled = new CancellationTokenSource(StallTimeout, time);
            await write(stalled.Token);
            return true;
        }
        catch (Exception error) when (IsLostLink(error))
        {
            return false;
        }
        finally
        {
            _frameTurn.Release();
        }
    }
}
