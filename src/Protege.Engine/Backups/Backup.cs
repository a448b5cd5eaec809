using Protege.Engine.Actions.Reach;
using Protege.Engine.Platform;
using Protege.Engine.Storage;
using Protege.Engine.Workspace;

namespace Protege.Engine.Backups;

/// <param name="Path">From the workspace.</param>
internal sealed record BackupOmission(string Path, string Reason)
{
    public bool IsNeeded => Path.Split('/')[0] is "configs" or "prompts" or "personas" or "memory" or "extensions"
        or WorkspacePaths.SecretsFile or WorkspacePaths.LocalSecretsFile;
}

internal sealed record BackupResult(
    string Path, long Bytes, int Files, int Databases, IReadOnlyList<BackupOmission> LeftOut,
    IReadOnlyList<string> Damaged)
{
    public bool IsComplete => Damaged.Count == 0 && !LeftOut.Any(omission => omission.IsNeeded);
}

/// <summary>Writes a workspace to a zip, which gets its name only once it is whole and on disk.</summary>
internal static class Backup
{
    /// <param name="target">From <see cref="BackupTarget.Prepare"/>.</param>
    /// <exception cref="StorageException">A sound database cannot be copied, as when the disk is full.</exception>
    public static BackupResult Write(WorkspacePaths paths, string target, CancellationToken cancellation)
    {
        // Beside the target, so that the rename is atomic; and under a name that the sandbox and other
        // backups pass over.
        var scratch = Path.Join(Path.GetDirectoryName(target), ProtectedPaths.ScratchPrefix + Ids.NewName());
        _ = OperatingSystem.IsWindows()
            ? Directory.CreateDirectory(scratch)
            : Directory.CreateDirectory(scratch, AtomicFile.OwnerOnly | UnixFileMode.UserExecute);
        try
        {
            var draft = Path.Join(scratch, "draft");
            BackupWalk walk = new(RealPath.Of(paths.Root, paths.Root), target, scratch, cancellation);
            var files = 0;
            PrivateFiles.Write(draft, file =>
            {
                // Closing the buffer would close the file before it is synced.
                BufferedStream buffered = new(file, 64 * 1024);
                using (BackupZip zip = new(buffered, cancellation))
                {
                    walk.AddAll(zip);
                    files = zip.Files;
                }

                buffered.Flush();
            });

            // The archive that is there may be the only one from which the database can be restored.
            var path = walk.LacksDatabase && File.Exists(target)
                ? Path.Join(Path.GetDirectoryName(target), $"incomplete-{Path.GetFileName(target)}")
                : target;
            File.Move(draft, path, overwrite: true);
            return new(path, new FileInfo(path).Length, files, walk.Databases, walk.LeftOut, walk.Damaged);
        }
        finally
        {
            Directory.Delete(scratch, recursive: true);
        }
    }
}
