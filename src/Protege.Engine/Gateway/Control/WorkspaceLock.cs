using Protege.Engine.Workspace;

namespace Protege.Engine.Gateway.Control;

/// <summary>The right to work on a workspace's queues. The system releases it when its holder dies.</summary>
internal static class WorkspaceLock
{
    /// <summary>Null while another process holds it.</summary>
    public static FileStream? TryTake(WorkspacePaths paths)
    {
        Directory.CreateDirectory(paths.Memory);
        var held = TryOpen(paths, FileMode.OpenOrCreate, FileAccess.Write, FileShare.None);
        if (held is not null)
        {
            // Whoever wrote it is dead, and its port may be someone else's by now.
            File.Delete(ControlAddress.FileOf(paths));
        }

        return held;
    }

    public static bool IsHeld(WorkspacePaths paths)
    {
        if (!File.Exists(FileOf(paths)))
        {
            return false;
        }

        using var probe = TryOpen(paths, FileMode.Open, FileAccess.Read, FileShare.Read);
        return probe is null;
    }

    // Beside the data that it guards, since people empty tmp/ while a gateway runs.
    private static string FileOf(WorkspacePaths paths) => Path.Combine(paths.Memory, ".lock");

    private static FileStream? TryOpen(WorkspacePaths paths, FileMode mode, FileAccess access, FileShare share)
    {
        try
        {
            return new(FileOf(paths), mode, access, share, bufferSize: 0);
        }
        catch (IOException) when (File.Exists(FileOf(paths)))
        {
            return null;
        }
    }
}
