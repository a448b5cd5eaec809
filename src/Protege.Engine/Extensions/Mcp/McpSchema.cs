using System.Text.Json;
using System.Text.Json.Nodes;

namespace Protege.Engine.Extensions.Mcp;

/// <summary>
/// Loosens a server's schema where OpenAI or Anthropic would refuse it, since one such tool fails every run and the operator
/// cannot edit it. The server still checks its own input.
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
            foreach (var field in branches.SelectMany(branch => branch["properties"] as JsonObject ?? []).GroupBy(pair => pair.Key))
            {
                var forms = field.Select(pair => pair.Value?.DeepClone()).DistinctBy(form => form?.ToJsonString()).ToArray();
                properties.TryAdd(field.Key, forms is [var only] ? only : new JsonObject { ["anyOf"] = new JsonArray(forms) });
            }

            root.Remove(keyword);
        }

        GiveArraysItems(root);
        return JsonElement.Parse(root.ToJsonString());
    }

    private static void GiveArraysItems(JsonNode? node)
    {
        if (node is JsonObject schema && schema["type"] is JsonValue type && $"{type}" == "array")
        {
            schema.TryAdd("items", new JsonObject());
        }

        var children = node is JsonObject fields
            ? fields.Where(field => field.Key is not ("const" or "enum" or "default" or "examples")).Select(field => field.Value)
            : node as JsonArray ?? [];
        foreach (var child in children)
        {
            GiveArraysItems(child);
        }
    }
}
