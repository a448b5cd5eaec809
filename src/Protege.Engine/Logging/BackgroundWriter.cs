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

    private readonly object gate = new();
    private readonly Action<ReadOnlyMemory<byte>> write;
    private readonly Thread thread;
    private ArrayBufferWriter<byte> waiting = new();
    private long dropped;
    private bool closed;

    public BackgroundWriter(string name, Action<ReadOnlyMemory<byte>> write)
    {
        this.write = write;
        thread = new Thread(Run) { IsBackground = true, Name = name };
        thread.Start();
    }

    public void Add(ReadOnlySpan<byte> line)
    {
        lock (gate)
        {
            if (closed || waiting.WrittenCount + line.Length > MaxWaitingBytes)
            {
                dropped++;
                return;
            }

            // The notice borrows this line's time, and so takes its place in order.
            if (dropped > 0 && line.IndexOf("\"timestamp\":\""u8) is >= 0 and var at)
            {
                waiting.Write("{\"level\":\"error\",\"scope\":\"gateway\",\"event\":\"gateway.log.lines_dropped\","u8);
                waiting.Write(line.Slice(at, "\"timestamp\":\"2000-01-01T00:00:00.000Z\"".Length));
                waiting.Write(Encoding.ASCII.GetBytes($",\"count\":{dropped}}}\n"));
                dropped = 0;
            }

            waiting.Write(line);
            Monitor.Pulse(gate);
        }
    }

    /// <summary>Waits for the last lines, though not for ever: nobody may be reading the console.</summary>
    public void Dispose()
    {
        lock (gate)
        {
            closed = true;
            Monitor.Pulse(gate);
        }

        thread.Join(TimeSpan.FromSeconds(3));
    }

    private void Run()
    {
        var batch = new ArrayBufferWriter<byte>();
        for (var last = false; !last;)
        {
            lock (gate)
            {
                while (waiting.WrittenCount == 0 && !closed)
                {
                    Monitor.Wait(gate);
                }

                (batch, waiting, last) = (waiting, batch, closed);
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
                write(lines);
            }
        }
        catch (Exception)
        {
            // Whatever the output's trouble, there is nowhere to report it but the next line that gets through.
            lock (gate)
            {
                dropped += lines.Span.Count((byte)'\n');
            }
        }
    }
}
