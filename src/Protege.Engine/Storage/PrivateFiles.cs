using System.Runtime.InteropServices;
using System.Text;
using Microsoft.Win32.SafeHandles;

namespace Protege.Engine.Storage;

/// <summary>Makes files that only this user can read and that outlast a power cut.</summary>
internal static class PrivateFiles
{
    private const int SyncsAtOnce = 32;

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

    /// <summary>
    /// Writes files into one folder, in order and on this thread, and returns once all their contents and names are on
    /// disk. With no files it makes no folder.
    /// </summary>
    public static void WriteAll(string folder, IReadOnlyCollection<(string Name, Action<Stream> Write)> files)
    {
        if (files.Count == 0)
        {
            return;
        }

        EnsureFolder(folder);
        foreach (var group in files.Chunk(SyncsAtOnce))
        {
            WriteGroup(folder, group);
        }

        SyncFolder(folder);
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

    // Each file stays open until it is synced, because a failed write is sure to be reported only to its writer.
    private static void WriteGroup(string folder, (string Name, Action<Stream> Write)[] files)
    {
        List<FileStream> written = [];
        try
        {
            foreach (var (name, write) in files)
            {
                written.Add(Open(Path.Combine(folder, name), FileMode.Create));
                write(written[^1]);
            }

            Task.WhenAll(written.Select(StartSync)).GetAwaiter().GetResult();
        }
        finally
        {
            written.ForEach(file => file.Dispose());
        }
    }

    // Syncs that wait at the same time share one commit of the file system's journal. Each blocks a thread, and the
    // pool adds threads too slowly for that.
    private static Task StartSync(FileStream file) => Task.Factory.StartNew(
        () => file.Flush(flushToDisk: true),
        CancellationToken.None,
        TaskCreationOptions.LongRunning,
        TaskScheduler.Default);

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
