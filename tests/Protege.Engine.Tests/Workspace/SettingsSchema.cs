using System.Text.Json.Nodes;
using Protege.Engine.Workspace;
using Protege.Engine.Workspace.Reading;

namespace Protege.Engine.Tests.Workspace;

/// <summary>A schema under <c>configs/schemas</c> with the reader of its file.</summary>
internal sealed class SettingsSchema(string name, Func<Section, WorkspacePaths, object> read)
{
    public static IReadOnlyList<SettingsSchema> All { get; } =
    [
        new("gateway", GatewayReader.Read),
        new("inference", (root, _) => InferenceSettings.Read(root)),
        new("security", SecurityReader.Read),
        new("system", SystemSettings.Read),
        new("context", (root, _) => ContextSettings.Read(root)),
        new("extensions", ManifestReader.Read),
        new("persona", (root, _) => Persona.Read(root, "id")),
        new("theme", (root, _) => ThemeSettings.Read(root)),
    ];

    public string Name => name;

    public JsonObject Json { get; } = Assert.IsType<JsonObject>(
        JsonNode.Parse(File.ReadAllText(Path.Combine(Needs.Checkout, "configs", "schemas", $"{name}.schema.json"))));

    public string Title => $"{Json["title"]}";

    /// <summary>
    /// Every key, as in <c>relay.enabled</c>, <c>mailboxes[].user</c> and <c>mcpServers.NAME.url</c>.
    /// </summary>
    public IEnumerable<(string Path, JsonObject Schema)> Keys => Below(Json, "");

    /// <summary>A document with one value in it.</summary>
    public static JsonNode Nest(string path, JsonNode? value) => Assert.IsType<JsonObject>(
        path.Split('.').Reverse().Aggregate(value, (inner, key) => key.EndsWith("[]", StringComparison.Ordinal)
            ? new JsonObject { [key[..^2]] = new JsonArray(inner) }
            : new JsonObject { [key] = inner }));

    public SettingsFile NewFile() => new(Title, strict: name == "security");

    public object Read(WorkspacePaths paths, string text, SettingsFile? file = null) =>
        (file ?? NewFile()).Read(text, root => read(root, paths));

    private static IEnumerable<(string, JsonObject)> Below(JsonObject schema, string path)
    {
        if (schema["items"] is JsonObject items)
        {
            return Below(items, $"{path}[]");
        }

        if (schema["additionalProperties"] is JsonObject values)
        {
            return Below(values, $"{path}.NAME");
        }

        return (schema["properties"] as JsonObject ?? []).Where(member => member.Key[0] != '$').SelectMany(member =>
        {
            var (key, child) = ($"{path}.{member.Key}".TrimStart('.'), Assert.IsType<JsonObject>(member.Value));
            return Below(child, key).Prepend((key, child));
        });
    }
}
