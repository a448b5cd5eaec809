using System.Diagnostics;
using System.Text.Json.Nodes;
using Protege.Toolkit;

namespace Protege.Engine.Extensions.Node;

/// <summary>
/// Drains what extensions print, and logs a bounded share of it so that <c>console.log</c> is of some use.
/// </summary>
internal sealed class StrayOutput
{
    private const int PiecesPerMinute = 100;

    private readonly Lock _lock = new();
    private readonly IExtensionLog _log;
    private readonly TimeProvider _time;
    private readonly Task<string> _errors;
    private long _minuteBegan;
    private long _pieces;

    public StrayOutput(Process process, IExtensionLog log, TimeProvider time)
    {
        (_log, _time, _minuteBegan) = (log, time, time.GetTimestamp());
        _ = DrainAsync(process.StandardOutput, "stdout");
        _errors = DrainAsync(process.StandardError, "stderr");
    }

    /// <summary>The last thing written to standard error, once that has closed.</summary>
    public Task<string> LastErrorAsync() => _errors;

    private async Task<string> DrainAsync(StreamReader stream, string name)
    {
        using var owned = stream;
        var buffer = new char[2048];
        var last = "";
        while (await stream.ReadAsync(buffer) is > 0 and var count)
        {
            last = new string(buffer, 0, count).Trim();
            if (last.Length > 0 && IsWithinShare())
            {
                _log.Info("extension.output", new JsonObject { ["stream"] = name, ["text"] = last });
            }
        }

        return last;
    }

    private bool IsWithinShare()
    {
        lock (_lock)
        {
            if (_time.GetElapsedTime(_minuteBegan) >= TimeSpan.FromMinutes(1))
            {
                (_minuteBegan, _pieces) = (_time.GetTimestamp(), 0);
            }

            return ++_pieces <= PiecesPerMinute;
        }
    }
}
