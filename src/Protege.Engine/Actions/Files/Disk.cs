using Protege.Engine.Actions.Reach;
using Protege.Engine.Platform;
using Protege.Toolkit;

namespace Protege.Engine.Actions.Files;

/// <summary>Reads and writes ordinary files at real paths that the bounds have allowed.</summary>
internal static class Disk
{
    private const UnixFileMode SpecialBits = UnixFileMode.SetUser | UnixFileMode.SetGroup | UnixFileMode.StickyBit;

    public static FileStream OpenRead(string path)
    {
        using var pinned = new PinnedPath(path);
        DemandOrdinary(pinned.Path, path);
        return OperatingSystem.IsLinux()
            ? new FileStream(Posix.Open(pinned.Path, Posix.ReadWithoutBlocking), FileAccess.Read, bufferSize: 0)
            : new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, 0);
    }

    public static byte[] ReadAll(string path, long maxBytes)
    {
        using var file = OpenRead(path);
        var length = file.Length;
        return length <= Math.Min(maxBytes, Array.MaxLength)
            ? ReadUpTo(file, (int)length)
            : throw new ToolException(
                "file_too_large", $"{Path.GetFileName(path)} has {length} bytes, and the limit here is {maxBytes}.");
    }

    public static byte[] ReadUpTo(Stream file, int count)
    {
        var bytes = new byte[count];
        Array.Resize(ref bytes, file.ReadAtLeast(bytes, count, throwOnEndOfStream: false));
        return bytes;
    }

    /// <summary>Whoever reads the file, after a crash too, finds the old content or the new.</summary>
    /// <param name="mustBeNew">Fails when something is there, however late it has come.</param>
    public static void Replace(string path, ReadOnlySpan<byte> content, bool mustBeNew = false)
    {
        using var folder = PinnedPath.CreateFolder(Path.GetDirectoryName(path) ?? path);
        var target = Path.Join(folder.Path, Path.GetFileName(path));
        var mode = ModeToKeep(target, path);
        var scratch = Path.Join(folder.Path, $"{ProtectedPaths.ScratchPrefix}{Guid.NewGuid():N}");
        var file = new FileStream(scratch, FileMode.CreateNew, FileAccess.Write, FileShare.None, bufferSize: 0);
        try
        {
            using (file)
            {
                if (mode is { } kept && !OperatingSystem.IsWindows())
                {
                    File.SetUnixFileMode(file.SafeFileHandle, kept);
                }

                file.Write(content);
                file.Flush(flushToDisk: true);
            }

            // On Unix, File.Move looks first and renames afterwards. Only a link fails on a name that is taken.
            if (!mustBeNew || OperatingSystem.IsWindows() || !Posix.TryLink(scratch, target))
            {
                File.Move(scratch, target, overwrite: !mustBeNew);
            }
        }
        finally
        {
            File.Delete(scratch);
        }
    }

    private static UnixFileMode? ModeToKeep(string target, string path)
    {
        if (!Path.Exists(target))
        {
            return null;
        }

        DemandOrdinary(target, path);

        // A rename asks only for the right to change the folder, so it would go straight through this mark.
        if (File.GetAttributes(target).HasFlag(FileAttributes.ReadOnly))
        {
            throw new ToolException("access_denied", $"{Path.GetFileName(path)} is marked read-only.");
        }

        return OperatingSystem.IsWindows() ? null : File.GetUnixFileMode(target) & ~SpecialBits;
    }

    private static void DemandOrdinary(string pinned, string path)
    {
        var name = Path.GetFileName(path);
        if (Directory.Exists(pinned))
        {
            throw new ToolException("not_a_file", $"{path} is a folder. Name a file in it.");
        }

        if (OperatingSystem.IsWindows()
            ? path.StartsWith(@"\\.\", StringComparison.Ordinal)
            : !Posix.IsRegularFile(pinned))
        {
            throw new ToolException("not_a_file", $"{name} is a pipe, socket or device, not a file.");
        }

        // Closing any descriptor of a file drops all of this process's POSIX locks on it, SQLite's included, after
        // which another process may corrupt the database (sqlite.org/howtocorrupt.html, 2.2).
        if (name.ToLowerInvariant() is "temporal.db" or "temporal.db-wal" or "temporal.db-shm")
        {
            throw new ToolException(
                "access_denied",
                $"{name} belongs to the gateway's open database. Use search_email to look through mail.");
        }
    }
}
