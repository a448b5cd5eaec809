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
        var text = _theme is { } theme
            ? Pretty(lines, theme)
            : TerminalText.SafeJson(Encoding.UTF8.GetString(lines.Span));
        _output.Write(Encoding.UTF8.GetBytes(text));
    }

    private static string Pretty(ReadOnlyMemory<byte> lines, PrettyLogTheme theme)
    {
        PrettyLog pretty = new(theme, TerminalText.UsesColor);
        StringBuilder text = new();
        foreach (var line in lines.Span[..^1].Split((byte)'\n'))
        {
            pretty.Append(text, lines[line]);
        }

        return text.ToString();
    }
}
