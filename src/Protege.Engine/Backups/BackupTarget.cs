using System.Globalization;
using Protege.Engine.Platform;
using Protege.Engine.Workspace;

namespace Protege.Engine.Backups;

/// <summary>
/// Where a backup goes. It holds every secret, so it must be out of the agent's reach and out of git.
/// </summary>
internal static class BackupTarget
{
    /// <summary>The sandbox hides a file with this ending, in any folder.</summary>
    public const string Suffix = ".protege-backup.zip";

    public const string Folder = "backups";

    /// <summary>Gives the archive's real path, and makes its folder.</summary>
    /// <param name="asked">A file or a folder; null for the default.</param>
    /// <exception cref="WorkspaceException">The place is not a safe one.</exception>
    public static string Prepare(WorkspacePaths paths, string? asked, DateTimeOffset now)
    {
        if (asked is not null && string.IsNullOrWhiteSpace(asked))
        {
            throw Refusal("name a file or a folder, or leave the option out.");
        }

        var name = now.UtcDateTime.ToString("yyyy-MM-dd'T'HHmmss'Z'", CultureInfo.InvariantCulture) + Suffix;
        var (root, usual) = (RealPath.Of(paths.Root, paths.Root), RealPath.Of(Folder, paths.Root));
        var target = asked is null ? Path.Join(usual, name) : RealPath.Of(asked, paths.Root);
        if (Directory.Exists(target) || Path.EndsInDirectorySeparator(asked ?? ""))
        {
            target = Path.Join(target, name);
        }

        if (Path.Exists(target) && !target.EndsWith(".zip", StringComparison.OrdinalIgnoreCase))
        {
            throw Refusal("that file exists and is not a zip. Name another.");
        }

        var isUsual = RealPath.IsIn(target, usual);
        if (RealPath.IsIn(target, root) && !isUsual && !target.EndsWith(Suffix, StringComparison.Ordinal))
        {
            throw Refusal(
                $"the agent could read your keys there. Put it in {Folder}/ or outside the workspace, "
                + $"or end its name in {Suffix}.");
        }

        // A workspace's own .gitignore may have no rule for this folder.
        if (isUsual && !Directory.Exists(usual))
        {
            AtomicFile.Write(Path.Join(usual, ".gitignore"), "*\n");
        }

        Directory.CreateDirectory(Path.GetDirectoryName(target) ?? root);
        return target;

        WorkspaceException Refusal(string remedy) => new("backup", "--output", $"\"{asked}\"", remedy);
    }
}
