using Protege.Cli.Printing;
using Protege.Engine.Workspace;

namespace Protege.Cli.Invocation;

/// <summary>The workspace that a command works in: the working directory.</summary>
internal static class CurrentWorkspace
{
    /// <exception cref="CommandException">The working directory is not a workspace.</exception>
    public static WorkspacePaths Paths() => Require(WorkspacePaths.Current);

    public static WorkspacePaths Require(WorkspacePaths paths) => paths.IsInitialized
        ? paths
        : throw new CommandException(
            $"{paths.Root} is not a workspace: it has no {WorkspacePaths.GatewayFile}. Change to one, or run `protege setup`.");

    /// <summary>Reads all settings, and prints their warnings to standard error.</summary>
    public static WorkspaceSettings Load()
    {
        var settings = WorkspaceSettings.Load(Paths());
        Output.Warnings(settings.Warnings);
        return settings;
    }
}
