using System.Text.Json.Nodes;
using Protege.Engine.Workspace.Reading;

namespace Protege.Engine.Workspace;

/// <summary><c>extensions/extensions.json</c>: what loads, in order. Disabled entries are in the lists too.</summary>
internal sealed record Manifest(
    IReadOnlyList<ManifestEntry> Providers,
    IReadOnlyList<ManifestEntry> Tools,
    IReadOnlyList<ManifestEntry> Hooks,
    IReadOnlyList<ManifestEntry> Resolvers,
    IReadOnlyList<McpServerSettings> McpServers)
{
    public IReadOnlyList<ManifestEntry> this[ExtensionKind kind] => kind switch
    {
        ExtensionKind.Provider => Providers,
        ExtensionKind.Tool => Tools,
        ExtensionKind.Hook => Hooks,
        _ => Resolvers,
    };

    /// <summary>The provider that <c>inference.json</c> names, where this file lists none at all.</summary>
    public ManifestEntry? ImpliedProvider { get; private init; }

    public IEnumerable<ManifestEntry> Entries => ProvidersOrImplied.Concat(Tools).Concat(Hooks).Concat(Resolvers);

    private IReadOnlyList<ManifestEntry> ProvidersOrImplied => ImpliedProvider is { } implied ? [implied] : Providers;

    public static Manifest Load(WorkspacePaths paths, List<Problem>? warnings = null) =>
        SettingsFile.Load(paths, WorkspacePaths.ManifestFile, warnings, root => ManifestReader.Read(root, paths));

    public IEnumerable<ManifestEntry> ToLoad(ExtensionKind kind) =>
        (kind == ExtensionKind.Provider ? ProvidersOrImplied : this[kind]).Where(entry => entry.Enabled);

    /// <exception cref="WorkspaceException">The provider is needed, and its <c>config.json</c> is broken.</exception>
    public Manifest Implying(string provider, WorkspacePaths paths)
    {
        if (Providers.Count > 0 || provider == InferenceSettings.Auto || !ManifestEntry.IsName(provider))
        {
            return this;
        }

        var config = ManifestReader.OwnConfig(paths, ExtensionKind.Provider, provider);
        return this with { ImpliedProvider = new(provider, Enabled: true, config, []) };
    }
}

/// <param name="Config">The manifest's <c>config</c> merged over the extension's <c>config.json</c>.</param>
/// <param name="Events">What a hook listens to, <c>*</c> unless it says; empty for the other kinds.</param>
internal sealed record ManifestEntry(string Name, bool Enabled, JsonObject Config, IReadOnlyList<string> Events)
{
    /// <summary>A name is also a folder's name, so it must not lead anywhere else.</summary>
    public static bool IsName(string text) =>
        text is [not '.', ..] && text.All(c => char.IsAsciiLetterOrDigit(c) || c is '-' or '_' or '.');
}

/// <summary>An MCP server: a child process when it has a command, else reached at its URL.</summary>
/// <param name="IsReadOnly">The operator says that none of its tools changes or publishes anything.</param>
internal sealed record McpServerSettings(
    string Name,
    bool Enabled,
    string? Command,
    IReadOnlyList<string> Args,
    IReadOnlyDictionary<string, string> Env,
    Uri? Url,
    IReadOnlyDictionary<string, string> Headers,
    int TimeoutMs,
    bool IsReadOnly);
