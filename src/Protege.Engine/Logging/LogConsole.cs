using System.Buffers;
using System.Text;

namespace Protege.Engine.Logging;

/// <summary>Shows log lines on standard output, as they are or in the theme's pretty form.</summary>
internal sealed class LogConsole
{
    private volatile PrettyLogTheme? _theme;
    private Stream? _output;

    public void Apply(LogSettings settings) => _theme = settings.ConsoleTheme;

    public void Write(ReadOnlyMemory<byte> lines)
    {
        _output ??= Console.OpenStandardOutput();
        if (_theme is not { } look)
        {
            _output.Write(Ascii.IsValid(lines.Span)
                ? lines.Span
                : Encoding.UTF8.GetBytes(TerminalText.SafeJson(Encoding.UTF8.GetString(lines.Span))));
            return;
        }

        _output.Write(Pretty(lines, look, TerminalText.UsesColor).Span);
    }

    public static ReadOnlyMemory<byte> Pretty(ReadOnlyMemory<byte> lines, PrettyLogTheme look, bool color)
    {
        ArrayBufferWriter<byte> output = new(lines.Length);
        var indent = Encoding.UTF8.GetBytes(look.Indent);
        foreach (var line in lines.Span[..^1].Split((byte)'\n'))
        {
            if (color || !PlainLog.TryAppend(output, lines.Span[line], indent))
            {
                StringBuilder text = new();
                new PrettyLog(look, color).Append(text, lines[line]);
                Encoding.UTF8.GetBytes(text.ToString(), output);
            }
        }

        return output.WrittenMemory;
    }
}
