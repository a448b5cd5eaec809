using System.Buffers;
using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.Extensions.AI;

namespace Protege.Engine.Harness;

/// <summary>Converts between a call's arguments as a chat client holds them and one JSON object.</summary>
internal static class CallArguments
{
    /// <summary>Leaves room to wrap an input in other JSON within the usual limit of 64.</summary>
    public const int MaxDepth = 48;

    /// <summary>Null when the arguments nest too deeply, repeat a name or hold half a surrogate pair.</summary>
    public static JsonElement? Read(IEnumerable<KeyValuePair<string, object?>>? arguments)
    {
        var buffer = new ArrayBufferWriter<byte>();
        try
        {
            using (var writer = new Utf8JsonWriter(buffer, new() { MaxDepth = MaxDepth }))
            {
                writer.WriteStartObject();
                foreach (var (name, value) in arguments ?? [])
                {
                    writer.WritePropertyName(name);
                    Write(writer, value);
                }

                writer.WriteEndObject();
            }

            return JsonElement.Parse(buffer.WrittenSpan, new() { AllowDuplicateProperties = false });
        }
        catch (Exception e) when (e is JsonException or InvalidOperationException or ArgumentException)
        {
            return null;
        }
    }

    /// <summary>
    /// Unreadable arguments are replayed as none, because providers refuse a history with broken JSON.
    /// </summary>
    public static Dictionary<string, object?> Spread(JsonElement? input)
    {
        var arguments = new Dictionary<string, object?>();
        if (input is { } fields)
        {
            foreach (var field in fields.EnumerateObject())
            {
                arguments[field.Name] = field.Value;
            }
        }

        return arguments;
    }

    private static void Write(Utf8JsonWriter writer, object? value)
    {
        switch (value)
        {
            case null:
                writer.WriteNullValue();
                break;
            case JsonElement element:
                element.WriteTo(writer);
                break;
            case JsonNode node:
                node.WriteTo(writer);
                break;
            default:
                JsonSerializer.Serialize(writer, value, AIJsonUtilities.DefaultOptions.GetTypeInfo(value.GetType()));
                break;
        }
    }
}
