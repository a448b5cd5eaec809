using System.Buffers.Binary;
using System.Net.WebSockets;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Protege.Testing;

/// <summary>Either end of a tunnel, played by a test. It shares no code with the product.</summary>
public sealed class TunnelTalk(WebSocket socket) : IDisposable
{
    public const byte Start = 1, Chunk = 2, End = 3;

    public static async Task<TunnelTalk> ConnectAsync(Uri url, string? forwardedFor = null)
    {
        var client = new ClientWebSocket();
        client.Options.SetRequestHeader("X-Forwarded-For", forwardedFor);
        await client.ConnectAsync(url, CancellationToken.None);
        return new TunnelTalk(client);
    }

    public static byte[] Frame(byte type, string streamId, string body = "")
    {
        var bytes = Encoding.UTF8.GetBytes(body);
        byte[] frame = [1, type, (byte)streamId.Length, 0, 0, 0, 0, .. Encoding.ASCII.GetBytes(streamId), .. bytes];
        BinaryPrimitives.WriteInt32BigEndian(frame.AsSpan(3), bytes.Length);
        return frame;
    }

    public static byte[] StartFrame(
        string streamId, string mailFrom = "alice@example.com", string rcptTo = "agent@localhost") =>
        Frame(Start, streamId, JsonSerializer.Serialize(new { mailFrom, rcptTo }));

    public Task SayAsync(object message) => SayAsync(JsonSerializer.Serialize(message));

    public Task SayAsync(string text) =>
        socket.SendAsync(Encoding.UTF8.GetBytes(text), WebSocketMessageType.Text, true, CancellationToken.None);

    public async Task SendAsync(params byte[][] frames)
    {
        foreach (var frame in frames)
        {
            await socket.SendAsync(frame, WebSocketMessageType.Binary, true, CancellationToken.None);
        }
    }

    /// <summary>The whole message as one chunk.</summary>
    public Task SendMailAsync(
        string streamId, string text, string mailFrom = "alice@example.com", string rcptTo = "agent@localhost") =>
        SendAsync(StartFrame(streamId, mailFrom, rcptTo), Frame(Chunk, streamId, text), Frame(End, streamId));

    public async Task<JsonNode> HearAsync() => JsonNode.Parse(await ReadAsync(WebSocketMessageType.Text))!;

    public async Task<(string StreamId, JsonNode Start, string Text)> ReceiveMailAsync()
    {
        var (type, streamId, start) = await ReadFrameAsync();
        Xunit.Assert.Equal(Start, type);
        var text = new MemoryStream();
        while (await ReadFrameAsync() is (Chunk, _, var body))
        {
            text.Write(body);
        }

        return (streamId, JsonNode.Parse(start)!, Encoding.UTF8.GetString(text.ToArray()));
    }

    /// <summary>Expects the other end to close next, answers it, and returns its code.</summary>
    public async Task<int?> ClosedAsync()
    {
        await ReadAsync(WebSocketMessageType.Close);
        await socket.CloseOutputAsync(WebSocketCloseStatus.NormalClosure, null, CancellationToken.None);
        return (int?)socket.CloseStatus;
    }

    public void Dispose() => socket.Dispose();

    private async Task<(byte Type, string StreamId, byte[] Body)> ReadFrameAsync()
    {
        var frame = await ReadAsync(WebSocketMessageType.Binary);
        Xunit.Assert.Equal(frame.Length, 7 + frame[2] + BinaryPrimitives.ReadInt32BigEndian(frame.AsSpan(3)));
        return (frame[1], Encoding.UTF8.GetString(frame, 7, frame[2]), frame[(7 + frame[2])..]);
    }

    private async Task<byte[]> ReadAsync(WebSocketMessageType expected)
    {
        var whole = new MemoryStream();
        var buffer = new byte[16384];
        WebSocketReceiveResult piece;
        do
        {
            piece = await socket.ReceiveAsync(buffer, CancellationToken.None).WaitAsync(Eventually.Limit);
            whole.Write(buffer, 0, piece.Count);
        }
        while (!piece.EndOfMessage);

        Xunit.Assert.Equal(expected, piece.MessageType);
        return whole.ToArray();
    }
}
