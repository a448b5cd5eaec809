using System.Text.Json.Nodes;
using Protege.Engine.Workspace;
using Serilog.Core;
using Serilog.Events;

namespace Protege.Engine.Logging;

/// <summary>Formats each event once, for the file and the console. Each has its own thread: either may stall.</summary>
internal sealed class LineSink(LogFile? file, LogConsole? console) : ILogEventSink, IDisposable
{
    private readonly Lock formatting = new();
    private readonly LogLine line = new();
    private readonly BackgroundWriter? toFile = file is null ? null : new("log file", file.Append);
    private readonly BackgroundWriter? toConsole = console is null ? null : new("log console", console.Write);

    public void Apply(WorkspaceSettings settings)
    {
        console?.Apply(settings);
        lock (formatting)
        {
            line.Redact(settings.SecretValues);
        }
    }

    public void Emit(LogEvent logEvent)
    {
        lock (formatting)
        {
            var bytes = line.Format(logEvent);
            toFile?.Add(bytes);
            toConsole?.Add(bytes);
        }
    }

    public JsonObject Payload(LogEvent logEvent)
    {
        lock (formatting)
        {
            return JsonNode.Parse(line.Format(logEvent)) as JsonObject ?? [];
        }
    }

    public void Dispose()
    {
        toFile?.Dispose();
        toConsole?.Dispose();
    }
}
