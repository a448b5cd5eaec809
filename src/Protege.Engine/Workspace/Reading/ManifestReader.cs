using System.Text.Json;
using System.Text.Json.Nodes;

namespace Protege.Engine.Workspace.Reading;

internal static class ManifestReader
{
    public static Manifest Read(Section root, WorkspacePaths paths)
    {
        var servers = root.Child("mcpServers");
        return new(
            Entries(root, ExtensionKind.Provider, paths),
            Entries(root, ExtensionKind.Tool, paths),
            Entries(root, ExtensionKind.Hook, paths),
            Entries(root, ExtensionKind.Resolver, paths),
            [.. servers.Keys.Select(name => Server(servers, name))]);
    }

    /// <summary>The <c>config.json</c> in an extension's folder; empty when there is none.</summary>
    public static JsonObject OwnConfig(WorkspacePaths paths, ExtensionKind kind, string name)
    {
        var file = Path.Combine(paths.ExtensionFolder(kind, name), "config.json");
        if (SettingsFile.ReadText(paths, file) is not { } text || string.IsNullOrWhiteSpace(text))
        {
            return [];
        }

        using var document = SettingsFile.Parse(text, paths.Display(file));
        return JsonText.ToNode(document.RootElement) as JsonObject ?? [];
    }

    private static List<ManifestEntry> Entries(Section root, ExtensionKind kind, WorkspacePaths paths)
    {
        HashSet<string> seen = [];
        return root.Items(kind.FolderName(), (item, path) =>
        {
            var bare = item.ValueKind == JsonValueKind.String;
            var entry = root.Open(bare ? default : item, path);
            var name = bare ? item.ToString().Trim() : entry.Required("name");
            var enabled = entry.Flag("enabled", true);
            var events = kind == ExtensionKind.Hook ? entry.Texts("events", "*") : [];
            var overrides = JsonText.ToNode(entry.Raw("config"));
            if (overrides is not (null or JsonObject))
            {
                entry.Fail("config", "write an object, between { and }.");
            }

            if (!ManifestEntry.IsName(name))
            {
                root.Fail(entry.Exists ? entry.PathOf("name") : path, entry.Exists ? entry.Raw("name") : item,
                    "write the extension's name, in letters, digits and hyphens.");
                return null;
            }

            if (enabled && !seen.Add(name))
            {
                root.File.Warnings.Add(
                    new(root.File.Name, path, $"\"{name}\"", "it is listed twice. Only the first counts."));
                return null;
            }

            var config = enabled ? Defaults(root.File, paths, kind, name) : [];
            Merge(config, overrides as JsonObject ?? []);
            return new ManifestEntry(name, enabled, config, events);
        });
    }

    private static JsonObject Defaults(SettingsFile manifest, WorkspacePaths paths, ExtensionKind kind, string name)
    {
        try
        {
            return OwnConfig(paths, kind, name);
        }
        catch (WorkspaceException broken)
        {
            manifest.Errors.AddRange(broken.Problems);
            return [];
        }
    }

    // Objects merge; scalars and arrays replace.
    private static void Merge(JsonObject target, JsonObject overrides)
    {
        foreach (var (key, value) in overrides)
        {
            if (value is JsonObject nested && target[key] is JsonObject existing)
            {
                Merge(existing, nested);
            }
            else
            {
                target[key] = value?.DeepClone();
            }
        }
    }

    private static McpServerSettings Server(Section servers, string name)
    {
        var server = servers.Child(name);

        // Entries pasted from other MCP clients name their transport; here the command or the URL tells.
        _ = server.Text("type");
        var settings = new McpServerSettings(
            name,
            server.Flag("enabled", true),
            server.Text("command"),
            server.Texts("args"),
            server.TextMap("env"),
            server.Url("url", "http"),
            server.TextMap("headers"),
            server.Whole("timeoutMs", 60_000, 1),
            server.Flag("readOnly", false));
        if (!ManifestEntry.IsName(name))
        {
            servers.Fail(name, "name the server in letters, digits and hyphens: its tools' names begin with it.");
        }
        else if (settings.Command is null != server.Has("url"))
        {
            servers.Fail(name, "give either \"command\" or \"url\".");
        }

        return settings;
    }
}
