using System.Text.Json;
using System.Text.Json.Nodes;

namespace Protege.Engine.Extensions.Mcp;

/// <summary>
/// Loosens a server's schema where OpenAI or Anthropic would refuse it, since one such tool fails every run and the
/// operator cannot edit it. The server still checks its own input.
/// </summary>
internal static class McpSchema
{
    public static JsonElement Portable(JsonElement schema)
    {
        var root = JsonObject.Create(schema) ?? [];
        if (root["properties"] is not JsonObject properties)
        {
            root["properties"] = properties = [];
        }

        // The top must be a plain object. Its alternatives' properties are still shown, as optional ones.
        foreach (var keyword in (string[])["anyOf", "oneOf", "allOf", "enum", "not"])
        {
            var branches = (root[keyword] as JsonArray ?? []).OfType<JsonObject>();
            foreach (var field in branches.SelectMany(branch => branch["properties"] as JsonObject ?? [])
                .GroupBy(pair => pair.Key))
            {
                var forms =
                    field.Select(pair => pair.Value?.DeepClone()).DistinctBy(form => form?.ToJsonString()).ToArray();
                properties.TryAdd(
                    field.Key, forms is [var only] ? only : new JsonObject { ["anyOf"] = new JsonArray(forms) });
            }

            root.Remove(keyword);
        }

        Modernise(root);
        return JsonElement.Parse(root.ToJsonString());
    }

    // Most servers write draft 7, while Anthropic and the gate read draft 2020-12.
    private static void Modernise(JsonObject schema)
    {
        schema.Remove("$schema");
        if (schema["items"] is JsonArray tuple)
        {
            schema.Remove("items");
            schema["prefixItems"] = tuple;
        }

        foreach (var bound in (string[])["exclusiveMinimum", "exclusiveMaximum"])
        {
            if (schema[bound]?.GetValueKind() is JsonValueKind.True or JsonValueKind.False)
            {
                schema.Remove(bound);
            }
        }

        if (schema["type"] is JsonValue type && $"{type}" == "array")
        {
            schema.TryAdd("items", new JsonObject());
        }

        foreach (var child in schema.SelectMany(keyword => Subschemas(keyword.Key, keyword.Value)).OfType<JsonObject>())
        {
            Modernise(child);
        }
    }

    private static IEnumerable<JsonNode?> Subschemas(string keyword, JsonNode? value) => (keyword, value) switch
    {
        ("properties" or "patternProperties" or "$defs" or "definitions", JsonObject named) =>
            named.Select(pair => pair.Value),
        ("anyOf" or "oneOf" or "allOf" or "prefixItems", JsonArray listed) => listed,
        ("items" or "additionalProperties" or "not" or "if" or "then" or "else", _) => [value],
        _ => [],
    };
}
