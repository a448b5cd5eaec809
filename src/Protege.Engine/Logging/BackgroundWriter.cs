using System.Buffers;
using System.Text;

namespace Protege.Engine.Logging;

/// <summary>
/// Hands lines to a slow output in batches. When the output fails or stalls, lines are dropped and counted.
/// </summary>
internal sealed class BackgroundWriter : IDisposable
{
    public const int MaxWaitingBytes = 4 * 1024 * 1024;

    // Under load, this pause turns thousands of writes a second into at most forty.
    private const int PauseMs = 25;
    private const int KeptBufferBytes = 64 * 1024;

    private readonly object _gate = new();
    private readonly Action<ReadOnlyMemory<byte>> _write;
    private readonly Thread _thread;
    private ArrayBufferWriter<byte> _waiting = new();
    private long _dropped;
    private bool _closed;

    public BackgroundWriter(string name, Action<ReadOnlyMemory<byte>> write)
    {
        _write = write;
        _thread = new Thread(Run) { IsBackground = true, Name = name };
        _thread.Start();
    }

    public void Add(ReadOnlySpan<byte> line)
    {
        lock (_gate)
        {
            if (_closed || _waiting.WrittenCount + line.Length > MaxWaitingBytes)
            {
                _dropped++;
                return;
            }

            // The notice borrows this line's time, and so takes its place in order.
            if (_dropped > 0 && line.IndexOf("\"timestamp\":\""u8) is >= 0 and var at)
            {
                _waiting.Write("{\"level\":\"error\",\"scope\":\"gateway\",\"event\":\"gateway.log.lines_dropped\","u8);
                _waiting.Write(line.Slice(at, "\"timestamp\":\"2000-01-01T00:00:00.000Z\"".Length));
                _waiting.Write(Encoding.ASCII.GetBytes($",\"count\":{_dropped}}}\n"));
                _dropped = 0;
            }

            _waiting.Write(line);
            Monitor.Pulse(_gate);
        }
    }

    /// <summary>Waits for the last lines, though not for ever: nobody may be reading the console.</summary>
    public void Dispose()
    {
        lock (_gate)
        {
            _closed = true;
            Monitor.Pulse(_gate);
        }

        _thread.Join(TimeSpan.FromSeconds(3));
    }

    private void Run()
    {
        var batch = new ArrayBufferWriter<byte>();
        for (var last = false; !last;)
        {
            lock (_gate)
            {
                while (_waiting.WrittenCount == 0 && !_closed)
                {
                    Monitor.Wait(_gate);
                }

                (batch, _waiting, last) = (_waiting, batch, _closed);
            }

            Write(batch.WrittenMemory);
            batch = batch.Capacity > KeptBufferBytes ? new() : batch;
            batch.ResetWrittenCount();
            Thread.Sleep(last ? 0 : PauseMs);
        }
    }

    private void Write(ReadOnlyMemory<byte> lines)
    {
        try
        {
            if (!lines.IsEmpty)
            {
                _write(lines);
            }
        }
        catch (Exception)
        {
            // Whatever the output's trouble, there is nowhere to report it but the next line that gets through.
            lock (_gate)
            {
                _dropped += lines.Span.Count((byte)'\n');
            }
        }
    }
}
