using System.Buffers;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Protege.Engine.Storage;

/// <summary>JSON as it is stored and shown to models: compact, with letters of every script left as they are.</summary>
internal static class CompactJson
{
    private const int MaxDepth = 256;

    public static string Of(JsonNode node, bool indented = false)
    {
        ArrayBufferWriter<byte> buffer = new();
        JsonWriterOptions options = new()
        {
            Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
            Indented = indented,
            MaxDepth = MaxDepth,
            NewLine = "\n",
        };
        using (Utf8JsonWriter writer = new(buffer, options))
        {
            node.WriteTo(writer);
        }

        return Encoding.UTF8.GetString(buffer.WrittenSpan);
    }

    public static JsonObject ParseObject(string? json) =>
        json is null ? [] : JsonNode.Parse(json, documentOptions: new() { MaxDepth = MaxDepth }) as JsonObject ?? [];

    public static JsonElement ParseElement(string json) => JsonElement.Parse(json, new() { MaxDepth = MaxDepth });
}
