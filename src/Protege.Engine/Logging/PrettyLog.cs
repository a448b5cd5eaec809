using System.Text;
using System.Text.Json;

namespace Protege.Engine.Logging;

/// <summary>A log line for people: a header, then one indented line a field.</summary>
internal sealed class PrettyLog(PrettyLogTheme theme, bool color)
{
    /// <summary>Adds the line and its line end. One that is not a log entry is shown as text.</summary>
    public void Append(StringBuilder text, ReadOnlyMemory<byte> line)
    {
        var start = text.Length;
        try
        {
            using var document = JsonDocument.Parse(line);
            AppendEntry(text, document.RootElement);
        }
        catch (Exception other) when (other is JsonException or InvalidOperationException or KeyNotFoundException)
        {
            text.Length = start;
            text.Append(TerminalText.SafeLine(Encoding.UTF8.GetString(line.Span))).Append('\n');
        }
    }

    private void AppendEntry(StringBuilder text, JsonElement entry)
    {
        var level = entry.GetProperty("level").ToString();
        text.Append('[').Append(Paint(entry.GetProperty("timestamp").ToString(), theme.Header.Timestamp)).Append("] ")
            .Append(Paint(level.ToUpperInvariant(),
                theme.Header.Level.Concat(level == "error" ? theme.Level.Error : theme.Level.Info)))
            .Append(' ').Append(Paint(entry.GetProperty("scope").ToString(), theme.Header.Scope))
            .Append(' ').Append(Paint(entry.GetProperty("event").ToString(), theme.Header.Event)).Append('\n');
        foreach (var field in entry.EnumerateObject())
        {
            if (field.Name is not ("level" or "scope" or "event" or "timestamp") and var name)
            {
                var value = field.Value.ValueKind == JsonValueKind.String
                    ? field.Value.ToString()
                    : field.Value.GetRawText();
                text.Append(theme.Indent).Append(Paint(name, theme.Context.Key)).Append('=')
                    .Append(Paint(value, theme.Context.Value)).Append('\n');
            }
        }
    }

    private string Paint(string text, IEnumerable<string> styles) =>
        color && theme.Enabled ? TerminalText.Styled(TerminalText.SafeLine(text), styles) : TerminalText.SafeLine(text);
}
