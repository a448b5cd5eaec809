using System.Buffers;
using System.Globalization;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Threading.Channels;
using Protege.Mail.Fields;
using Protege.Mail.Timing;

namespace Protege.Relay.Logging;

/// <summary>Events on standard output. When nobody reads them they are dropped and counted, and mail goes on.</summary>
internal sealed class RelayLog : IAsyncDisposable
{
    private const int MaxWaiting = 4096;
    private const int MaxValueLength = 2000;

    private static readonly JsonWriterOptions JsonOptions =
        new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    private readonly Channel<Entry> _waiting = Channel.CreateBounded<Entry>(MaxWaiting);
    private readonly TimeProvider _time;
    private readonly LogTheme? _theme;
    private readonly Task _writing;
    private int _dropped;

    /// <param name="theme">Null writes one JSON object a line.</param>
    public RelayLog(TextWriter output, LogTheme? theme, TimeProvider time)
    {
        _time = time;
        _theme = theme;
        _writing = WriteAsync(output);
    }

    public void Info(string name, params (string Key, object? Value)[] fields) => Add("info", name, fields);

    public void Error(string name, params (string Key, object? Value)[] fields) => Add("error", name, fields);

    /// <summary>A failure of our own.</summary>
    public void Fault(Exception error) => Error("relay.error", ("message", error.ToString()));

    public async ValueTask DisposeAsync()
    {
        _waiting.Writer.TryComplete();
        await _writing.WaitAsync(TimeSpan.FromSeconds(3), _time).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private static string TextOf(object? value) =>
        OneLine.Prefix(Convert.ToString(value, CultureInfo.InvariantCulture), MaxValueLength).ToString();

    private static string JsonLine(Entry entry)
    {
        var line = new ArrayBufferWriter<byte>();
        using (var json = new Utf8JsonWriter(line, JsonOptions))
        {
            json.WriteStartObject();
            json.WriteString("level", entry.Level);
            json.WriteString("scope", "relay");
            json.WriteString("event", entry.Name);
            json.WriteString("timestamp", IsoTime.Format(entry.Time));
            foreach (var (key, value) in entry.Fields)
            {
                switch (value)
                {
                    case null: json.WriteNull(key); break;
                    case bool flag: json.WriteBoolean(key, flag); break;
                    case int number: json.WriteNumber(key, number); break;
                    default: json.WriteString(key, TextOf(value)); break;
                }
            }

            json.WriteEndObject();
        }

        return Encoding.UTF8.GetString(line.WrittenSpan);
    }

    private void Add(string level, string name, (string, object?)[] fields)
    {
        if (!_waiting.Writer.TryWrite(new Entry(level, name, _time.GetUtcNow(), fields)))
        {
            Interlocked.Increment(ref _dropped);
        }
    }

    private async Task WriteAsync(TextWriter output)
    {
        while (await _waiting.Reader.WaitToReadAsync())
        {
            var batch = new StringBuilder();
            var count = 0;
            for (; count < 100 && _waiting.Reader.TryRead(out var entry); count++)
            {
                var fields = entry.Fields.Select(field => (field.Key, TextOf(field.Value)));
                batch.Append(_theme?.Format(entry.Level, entry.Name, entry.Time, fields) ?? JsonLine(entry))
                    .Append('\n');
            }

            try
            {
                await output.WriteAsync(batch.ToString());
                if (Interlocked.Exchange(ref _dropped, 0) is > 0 and var lost)
                {
                    Error("relay.log.lines_dropped", ("count", lost));
                }
            }
            catch (IOException)
            {
                Interlocked.Add(ref _dropped, count);
            }
        }
    }

    private sealed record Entry(string Level, string Name, DateTimeOffset Time, (string Key, object? Value)[] Fields);
}
