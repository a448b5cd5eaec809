using Protege.Engine.Workspace;

namespace Protege.Engine.Actions;

internal static class ToolConfig
{
    /// <summary>
    /// A built-in tool's config. Actions take it from here, since the model may have written the payload.
    /// </summary>
    public static Payload Of(string tool, WorkspaceSettings settings) => new(
        $"{WorkspacePaths.ManifestFile}, config of {tool}",
        settings.Manifest.Tools.FirstOrDefault(entry => entry.Name == tool && entry.Enabled)?.Config ?? [],
        "not_configured");
}
