using System.Text.Json.Nodes;

namespace Protege.Engine.Workspace.Reading;

/// <summary>The settings that a running gateway cannot change.</summary>
internal static class RestartKeys
{
    public static List<string> Between(WorkspaceSettings started, WorkspaceSettings now)
    {
        GatewaySettings a = started.Gateway, b = now.Gateway;
        List<string> keys = [];
        Note(a.Host == b.Host, "host");
        Note(a.Port == b.Port, "port");
        Note(a.Tls == b.Tls, "tls");
        Note(a.MaxMessageBytes == b.MaxMessageBytes, "maxMessageBytes");
        Note(a.Dns.Servers.SequenceEqual(b.Dns.Servers), "dns");
        Note(a.Http == b.Http, "http");
        Note(started.System.LogsDirPath == now.System.LogsDirPath, "logs_dir_path");
        Note(
            Enum.GetValues<ExtensionKind>().All(kind => Same(started.Manifest[kind], now.Manifest[kind], SameEntry))
                && Same(started.Manifest.McpServers, now.Manifest.McpServers, SameServer),
            WorkspacePaths.ManifestFile);
        Note(
            now.Manifest.ImpliedProvider is not { } implied
                || started.Manifest.ToLoad(ExtensionKind.Provider).Any(loaded => SameEntry(loaded, implied)),
            "provider");
        return keys;

        void Note(bool same, string key)
        {
            if (!same)
            {
                keys.Add(key);
            }
        }
    }

    private static bool Same<T>(IReadOnlyList<T> a, IReadOnlyList<T> b, Func<T, T, bool> equal) =>
        a.Count == b.Count && a.Zip(b, equal).All(same => same);

    private static bool SameEntry(ManifestEntry a, ManifestEntry b) =>
        a.Name == b.Name && a.Enabled == b.Enabled && a.Events.SequenceEqual(b.Events)
        && JsonNode.DeepEquals(a.Config, b.Config);

    private static bool SameServer(McpServerSettings a, McpServerSettings b) =>
        a == b with { Args = a.Args, Env = a.Env, Headers = a.Headers }
        && a.Args.SequenceEqual(b.Args) && a.Env.SequenceEqual(b.Env) && a.Headers.SequenceEqual(b.Headers);
}
