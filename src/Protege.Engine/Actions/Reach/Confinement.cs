using Protege.Engine.Workspace;

namespace Protege.Engine.Actions.Reach;

/// <summary>
/// What the settings say about where things are and how far a run may reach. Paths are as configured.
/// </summary>
internal sealed record Confinement(
    string Root,
    bool IsSandboxed,
    bool AllowsNetwork,
    IReadOnlyList<string> Writable,
    IReadOnlyList<string> KeyFiles,
    string LogsFolder,
    string? Home)
{
    public static Confinement From(WorkspaceSettings settings) => new(
        settings.Paths.Root,
        settings.Security.Sandbox.Enabled,
        settings.Security.Sandbox.Network,
        settings.Security.Sandbox.Writable,
        settings.Gateway.Tls is { } tls ? [tls.CertificatePath, tls.KeyPath ?? tls.CertificatePath] : [],
        settings.System.LogsDirPath,
        settings.Secrets.Get(OperatingSystem.IsWindows() ? "USERPROFILE" : "HOME"));
}
