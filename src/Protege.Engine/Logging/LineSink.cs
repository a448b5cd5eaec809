using System.Text.Json.Nodes;
using Serilog.Core;
using Serilog.Events;

namespace Protege.Engine.Logging;

/// <summary>Formats each event once, for the file and the console. Each has its own thread: either may stall.</summary>
internal sealed class LineSink(LogFile? file, LogConsole? console) : ILogEventSink, IDisposable
{
    private readonly Lock _formatting = new();
    private readonly LogLine _line = new();
    private readonly BackgroundWriter? _toFile = file is null ? null : new("log file", file.Append);
    private readonly BackgroundWriter? _toConsole = console is null ? null : new("log console", console.Write);

    public void Apply(LogSettings settings)
    {
        console?.Apply(settings);
        lock (_formatting)
        {
            _line.Redact(settings.Secrets);
        }
    }

    public void Emit(LogEvent logEvent)
    {
        lock (_formatting)
        {
            var bytes = _line.Format(logEvent);
            _toFile?.Add(bytes);
            _toConsole?.Add(bytes);
        }
    }

    public JsonObject Payload(LogEvent logEvent)
    {
        lock (_formatting)
        {
            return JsonNode.Parse(_line.Format(logEvent)) as JsonObject ?? [];
        }
    }

    public void Dispose()
    {
        _toFile?.Dispose();
        _toConsole?.Dispose();
    }
}
