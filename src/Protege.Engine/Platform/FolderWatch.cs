using System.Runtime.InteropServices;
using System.Text;
using Microsoft.Win32.SafeHandles;

namespace Protege.Engine.Platform;

/// <summary>Learns from Linux which of some folders were listed, and which of their entries were opened.</summary>
/// <remarks>
/// <see cref="FileSystemWatcher"/> reports no opening, and cannot say when it has reported all. See inotify(7).
/// </remarks>
internal sealed class FolderWatch : IDisposable
{
    private const int Accessed = 0x1, Opened = 0x20, Overflowed = 0x4000;
    private const int WithoutBlocking = 0x800, CloseOnExec = 0x80000;
    private const int HeaderBytes = 16;

    private readonly SafeFileHandle _queue;
    private readonly Dictionary<int, string> _folders = [];

    private FolderWatch(int queue) => _queue = new SafeFileHandle(queue, ownsHandle: true);

    /// <summary>Null on another system, and when the user has no watches left.</summary>
    public static FolderWatch? TryStart(IEnumerable<string> folders)
    {
        if (!OperatingSystem.IsLinux() || InitCall(WithoutBlocking | CloseOnExec) is not (>= 0 and var queue))
        {
            return null;
        }

        var watch = new FolderWatch(queue);
        foreach (var folder in folders)
        {
            var id = AddCall(queue, Encoding.UTF8.GetBytes(folder + '\0'), Accessed | Opened);
            if (id < 0)
            {
                watch.Dispose();
                return null;
            }

            watch._folders[id] = folder;
        }

        return watch;
    }

    /// <summary>What any process has done since the start. Null when it was too much for the system to keep.</summary>
    public (HashSet<string> Listed, HashSet<string> Opened)? Finish()
    {
        HashSet<string> listed = [], opened = [];
        var buffer = new byte[64 * 1024];
        while (ReadCall((int)_queue.DangerousGetHandle(), buffer, buffer.Length) is > 0 and var count)
        {
            for (var rest = buffer.AsSpan(0, (int)count); !rest.IsEmpty;)
            {
                var header = MemoryMarshal.Cast<byte, int>(rest[..HeaderBytes]);
                var (id, mask, nameBytes) = (header[0], header[1], header[3]);
                var name = Encoding.UTF8.GetString(rest.Slice(HeaderBytes, nameBytes).TrimEnd((byte)0));
                rest = rest[(HeaderBytes + nameBytes)..];
                if ((mask & Overflowed) != 0)
                {
                    return null;
                }

                if (name.Length > 0)
                {
                    opened.Add(Path.Join(_folders[id], name));
                }
                else if ((mask & Accessed) != 0)
                {
                    listed.Add(_folders[id]);
                }
            }
        }

        return (listed, opened);
    }

    public void Dispose() => _queue.Dispose();

    [DllImport("libc", EntryPoint = "inotify_init1")]
    private static extern int InitCall(int flags);

    [DllImport("libc", EntryPoint = "inotify_add_watch")]
    private static extern int AddCall(int queue, byte[] path, int mask);

    [DllImport("libc", EntryPoint = "read")]
    private static extern nint ReadCall(int descriptor, [Out] byte[] buffer, nint count);
}
