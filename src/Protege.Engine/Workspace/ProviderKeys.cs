using System.Text.Json.Nodes;

namespace Protege.Engine.Workspace;

/// <summary>Where a provider's key is looked for.</summary>
internal static class ProviderKeys
{
    /// <summary>The variable that the entry names, else the usual one, such as <c>OPENAI_API_KEY</c>.</summary>
    public static string Variable(ManifestEntry provider) =>
        Text(provider.Config["api_key_env"]) ?? Text(provider.Config["apiKeyEnv"]) ?? DefaultVariable(provider.Name);

    /// <summary>The same for a search service, from the config of the <c>web-search</c> tool.</summary>
    public static string SearchVariable(JsonObject? config, string service) =>
        Text(((config?["providers"] as JsonObject)?[service] as JsonObject)?["apiKeyEnv"]) ?? DefaultVariable(service);

    public static string DefaultVariable(string provider) => provider.ToUpperInvariant().Replace('-', '_') + "_API_KEY";

    public static string? Find(ManifestEntry provider, Secrets secrets) =>
        Text(provider.Config["api_key"]) ?? Text(provider.Config["apiKey"]) ?? secrets.Get(Variable(provider));

    /// <summary>The values of two spellings of a key, at any depth of any extension's config.</summary>
    public static IEnumerable<string> ValuesOf(Manifest manifest, string snakeKey, string camelKey)
    {
        var open = new Stack<JsonObject>(manifest.Entries.Select(entry => entry.Config));
        while (open.TryPop(out var config))
        {
            foreach (var (key, value) in config)
            {
                if (value is JsonObject nested)
                {
                    open.Push(nested);
                }
                else if ((key == snakeKey || key == camelKey) && Text(value) is { } text)
                {
                    yield return text;
                }
            }
        }
    }

    private static string? Text(JsonNode? node) =>
        node is JsonValue value && value.TryGetValue(out string? text) && !string.IsNullOrWhiteSpace(text)
            ? text.Trim()
            : null;
}
