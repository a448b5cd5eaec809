using System.Text;
using Protege.Engine.Logging;

namespace Protege.Engine.Extensions.Mcp;

/// <summary>Drains a server's standard error, and logs a bounded share of it line by line.</summary>
internal sealed class McpErrorOutput(string server, EventLog log, TimeProvider time)
{
    public const int LinesPerMinute = 60;
    public const int MaxLineChars = 2000;

    private long minuteBegan = time.GetTimestamp();
    private int lines;
    private string last = "";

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
        return last;
    }

    private void Write(StringBuilder line)
    {
        var text = line.ToString().Trim();
        line.Clear();
        if (text.Length == 0)
        {
            return;
        }

        if (time.GetElapsedTime(minuteBegan) >= TimeSpan.FromMinutes(1))
        {
            (minuteBegan, lines) = (time.GetTimestamp(), 0);
        }

        last = text;
        if (lines <= LinesPerMinute)
        {
            log.Info("gateway.mcp.stderr", ("server", server),
                ("message", ++lines <= LinesPerMinute ? text : "[the rest of this minute's output is left out]"));
        }
    }
}
