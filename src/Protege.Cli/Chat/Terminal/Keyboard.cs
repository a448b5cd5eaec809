using System.Collections.Concurrent;
using System.Text;
using Protege.Engine.Storage;

namespace Protege.Cli.Chat.Terminal;

/// <summary>
/// The keys of a terminal in raw mode, read on a thread of their own since such a read cannot be cancelled.
/// </summary>
internal sealed class Keyboard
{
    private readonly ConcurrentQueue<Key> _keys = new();
    private volatile bool _hasEnded;

    public Keyboard((Stream Bytes, Encoding Encoding) input, TimeProvider time) =>
        new Thread(() => Read(input.Bytes, input.Encoding.GetDecoder(), time)) { IsBackground = true }.Start();

    public Pulse Arrived { get; } = new();

    /// <summary>The terminal is gone.</summary>
    public bool HasEnded => _hasEnded;

    public Key? Next() => _keys.TryDequeue(out var key) ? key : null;

    private void Read(Stream input, Decoder characters, TimeProvider time)
    {
        var (bytes, text) = (new byte[1 << 16], new char[(1 << 16) + 4]);
        KeyDecoder decoder = new();
        Lock decoding = new();
        using var silence =
            time.CreateTimer(_ => Decode(decoder.Flush), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
        while (ReadSome(input, bytes) is > 0 and var count)
        {
            Decode(() => decoder.Feed(new(text, 0, characters.GetChars(bytes, 0, count, text, 0))));
            silence.Change(decoder.Patience ?? Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
        }

        _hasEnded = true;
        Arrived.Raise();

        void Decode(Func<List<Key>> decode)
        {
            lock (decoding)
            {
                decode().ForEach(_keys.Enqueue);
            }

            Arrived.Raise();
        }
    }

    private static int ReadSome(Stream input, byte[] buffer)
    {
        try
        {
            return input.Read(buffer);
        }
        catch (Exception hungUp) when (hungUp is IOException or UnauthorizedAccessException)
        {
            return 0;
        }
    }
}
