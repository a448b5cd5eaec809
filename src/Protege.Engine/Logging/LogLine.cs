using System.Buffers;
using System.Globalization;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using Protege.Mail.Timing;
using Serilog.Events;

namespace Protege.Engine.Logging;

/// <summary>Writes an event as a line of JSON, without secrets, into a buffer that the next line uses again.</summary>
internal sealed class LogLine
{
    public const string EventKey = "event";
    public const int MaxTextLength = 8192;

    // A shorter value, such as "true" or a port, would blank out ordinary words.
    private const int MinSecretLength = 8;
    private const int MaxDepth = 16;

    private readonly ArrayBufferWriter<byte> _buffer = new(1024);
    private string[] _secrets = [];

    /// <summary>Adds to the secrets: one that was replaced may still be valid.</summary>
    public void Redact(IEnumerable<string> values)
    {
        _secrets = [.. _secrets.Union(values.Where(value => value.Length >= MinSecretLength))];
        Array.Sort(_secrets, (a, b) => b.Length - a.Length);
    }

    public ReadOnlySpan<byte> Format(LogEvent entry)
    {
        _buffer.ResetWrittenCount();
        using (var json = new Utf8JsonWriter(
            _buffer, new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping, SkipValidation = true }))
        {
            var name = Clean((entry.Properties[EventKey] as ScalarValue)?.Value as string ?? "");
            json.WriteStartObject();
            json.WriteString("level"u8, entry.Level == LogEventLevel.Error ? "error"u8 : "info"u8);
            json.WriteString("scope"u8, name.IndexOf('.') is > 0 and var dot ? name.AsSpan(0, dot) : name);
            json.WriteString("event"u8, name);
            json.WriteString("timestamp"u8, IsoTime.Format(entry.Timestamp));
            foreach (var (key, value) in entry.Properties)
            {
                if (key != EventKey)
                {
                    json.WritePropertyName(key);
                    WriteValue(json, (value as ScalarValue)?.Value);
                }
            }

            json.WriteEndObject();
        }

        _buffer.Write("\n"u8);
        return _buffer.WrittenSpan;
    }

    private void WriteValue(Utf8JsonWriter json, object? value)
    {
        switch (value)
        {
            case string text:
                json.WriteStringValue(Clean(text));
                break;
            case null:
                json.WriteNullValue();
                break;
            case bool flag:
                json.WriteBooleanValue(flag);
                break;
            case int or long or short or byte or uint or ushort:
                json.WriteNumberValue(Convert.ToInt64(value, CultureInfo.InvariantCulture));
                break;
            case double or float or decimal or ulong
                when Convert.ToDouble(value, CultureInfo.InvariantCulture) is var number && double.IsFinite(number):
                json.WriteNumberValue(number);
                break;
            case DateTimeOffset time:
                json.WriteStringValue(IsoTime.Format(time));
                break;
            case JsonValue scalar when scalar.GetValueKind() == JsonValueKind.String:
                json.WriteStringValue(Clean(scalar.TryGetValue(out string? held) ? held : scalar.ToString().Trim('"')));
                break;
            case JsonValue scalar:
                scalar.WriteTo(json);
                break;
            case JsonNode when json.CurrentDepth > MaxDepth:
                json.WriteStringValue("[nested too deeply]"u8);
                break;
            case JsonObject members:
                json.WriteStartObject();
                foreach (var (key, member) in members)
                {
                    json.WritePropertyName(key);
                    WriteValue(json, member);
                }

                json.WriteEndObject();
                break;
            case IEnumerable<object?> items:
                json.WriteStartArray();
                foreach (var item in items)
                {
                    WriteValue(json, item);
                }

                json.WriteEndArray();
                break;
            default:
                json.WriteStringValue(Clean(Convert.ToString(value, CultureInfo.InvariantCulture) ?? ""));
                break;
        }
    }

    private string Clean(string text)
    {
        foreach (var secret in _secrets)
        {
            text = text.Length < secret.Length ? text : text.Replace(secret, "[redacted]", StringComparison.Ordinal);
        }

        return text.Length <= MaxTextLength ? text : $"{text.AsSpan(0, MaxTextLength)}[cut]";
    }
}
