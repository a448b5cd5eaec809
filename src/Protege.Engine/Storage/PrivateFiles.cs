using System.Runtime.InteropServices;
using System.Text;
using Microsoft.Win32.SafeHandles;

namespace Protege.Engine.Storage;

/// <summary>Makes files that only this user can read and that outlast a power cut.</summary>
internal static class PrivateFiles
{
    public static void CreateEmpty(string path)
    {
        EnsureFolder(FolderOf(path));
        Open(path, FileMode.OpenOrCreate).Dispose();
        SyncFolder(FolderOf(path));
    }

    /// <summary>Writes a file, and returns once both its content and its name are on disk.</summary>
    public static void Write(string path, Action<Stream> write)
    {
        EnsureFolder(FolderOf(path));
        using (var file = Open(path, FileMode.Create))
        {
            write(file);
            file.Flush(flushToDisk: true);
        }

        SyncFolder(FolderOf(path));
    }

    /// <summary>Writes a file that a power cut can take until <see cref="Sync"/> has been called for it.</summary>
    public static void WriteUnsynced(string path, ReadOnlySpan<byte> content)
    {
        EnsureFolder(FolderOf(path));

        // FileMode.Create truncates even a new file, and ext4 starts writing a truncated file out when it is closed.
        using var file = Open(path, FileMode.OpenOrCreate);
        file.Write(content);
        if (file.Length > content.Length)
        {
            file.SetLength(content.Length);
        }
    }

    /// <summary>Puts files of one folder on disk. One that has been removed meanwhile stays so.</summary>
    public static void Sync(string folder, IEnumerable<string> names)
    {
        // Only Windows needs the right to write, which someone may have taken away.
        var access = OperatingSystem.IsWindows() ? FileAccess.Write : FileAccess.Read;
        foreach (var path in names.Select(name => Path.Combine(folder, name)).Where(File.Exists))
        {
            using var file = File.OpenHandle(path, FileMode.Open, access, FileShare.ReadWrite);
            RandomAccess.FlushToDisk(file);
        }

        if (Directory.Exists(folder))
        {
            SyncFolder(folder);
        }
    }

    private static string FolderOf(string path) =>
        Path.GetDirectoryName(path) ?? throw new IOException($"{path} is a root.");

    private static FileStream Open(string path, FileMode mode)
    {
        FileStreamOptions options = new() { Mode = mode, Access = FileAccess.Write, Share = FileShare.ReadWrite, BufferSize = 0 };
        if (!OperatingSystem.IsWindows())
        {
            options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        }

        return new(path, options);
    }

    private static void EnsureFolder(string folder)
    {
        if (!Directory.Exists(folder))
        {
            EnsureFolder(FolderOf(folder));
            Directory.CreateDirectory(folder);
            SyncFolder(FolderOf(folder));
        }
    }

    // POSIX makes a name durable only when its folder is synced, and .NET will not open a folder. NTFS journals names.
    private static void SyncFolder(string folder)
    {
        if (OperatingSystem.IsWindows())
        {
            return;
        }

        var descriptor = OpenReadOnly(Encoding.UTF8.GetBytes(folder + '\0'), 0);
        if (descriptor < 0)
        {
            throw new IOException($"Cannot open {folder}: {Marshal.GetLastPInvokeErrorMessage()}");
        }

        using SafeFileHandle handle = new(descriptor, ownsHandle: true);
        RandomAccess.FlushToDisk(handle);
    }

    [DllImport("libc", EntryPoint = "open", SetLastError = true)]
    private static extern int OpenReadOnly(byte[] path, int flags);
}
