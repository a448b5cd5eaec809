using System.Text;
using Protege.Engine.Logging;

namespace Protege.Engine.Extensions.Mcp;

/// <summary>Drains a server's standard error, and logs a bounded share of it line by line.</summary>
internal sealed class McpErrorOutput(string server, EventLog log, TimeProvider time)
{
    public const int LinesPerMinute = 60;
    public const int MaxLineChars = 2000;

    private long _minuteBegan = time.GetTimestamp();
    private int _lines;
    private string _last = "";

    /// <summary>Gives the last line, once the stream has closed.</summary>
    public async Task<string> DrainAsync(StreamReader errors)
    {
        using var owned = errors;
        var (buffer, line) = (new char[4096], new StringBuilder());
        while (await errors.ReadAsync(buffer) is > 0 and var count)
        {
            for (var i = 0; i < count; i++)
            {
                if (buffer[i] == '\n')
                {
                    Write(line);
                }
                else if (line.Length < MaxLineChars)
                {
                    line.Append(buffer[i]);
                }
            }
        }

        Write(line);
        return _last;
    }

    private void Write(StringBuilder line)
    {
        var text = line.ToString().Trim();
        line.Clear();
        if (text.Length == 0)
        {
            return;
        }

        if (time.GetElapsedTime(_minuteBegan) >= TimeSpan.FromMinutes(1))
        {
            (_minuteBegan, _lines) = (time.GetTimestamp(), 0);
        }

        _last = text;
        if (_lines <= LinesPerMinute)
        {
            log.Info("gateway.mcp.stderr", ("server", server),
                ("message", ++_lines <= LinesPerMinute ? text : "[the rest of this minute's output is left out]"));
        }
    }
}
