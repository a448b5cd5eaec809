using System.ComponentModel;
using System.Runtime.InteropServices;
using System.Text;
using Microsoft.Win32.SafeHandles;

namespace Protege.Engine.Platform;

/// <summary>The system calls that .NET does not offer.</summary>
internal static class Posix
{
    // Linux's values, which are the same on every processor that .NET runs on.
    public const int PathOnly = 0x200000;
    public const int ReadWithoutBlocking = 0x800;
    private const int CloseOnExec = 0x80000;

    private const int NotPermitted = 1;
    private const int NoEntry = 2;
    private const int AccessDenied = 13;
    private const int NotAFolder = 20;
    private const int SigTerm = 15;
    private const int SigKill = 9;
    private const int TypeMask = 0xF000;
    private const int RegularFile = 0x8000;
    private const int Folder = 0x4000;
    private const int SymbolicLink = 0xA000;

    /// <summary>Linux only.</summary>
    public static SafeFileHandle Open(string path, int flags)
    {
        var descriptor = OpenCall(Terminated(path), flags | CloseOnExec);
        return descriptor >= 0 ? new SafeFileHandle(descriptor, ownsHandle: true) : throw LastError();
    }

    /// <summary>False for a folder, pipe, socket or device.</summary>
    public static bool IsRegularFile(string path)
    {
        // The runtime's own stat has one layout on every Unix, unlike libc's. The mode is its second field.
        var status = new int[64];
        return StatCall(Terminated(path), status) == 0 ? (status[1] & TypeMask) == RegularFile : throw LastError();
    }

    /// <summary>Does not follow a link. Null when the call fails.</summary>
    public static EntryStatus? Status(string path)
    {
        // The runtime's FileStatus, in steps of eight bytes.
        const int Size = 2, Written = 5, Changed = 7, Device = 11, Inode = 13;
        var status = new long[32];
        if (LinkStatCall(Terminated(path), status) != 0)
        {
            return null;
        }

        var kind = (MemoryMarshal.Cast<long, int>(status)[1] & TypeMask) switch
        {
            RegularFile => EntryKind.File,
            Folder => EntryKind.Folder,
            SymbolicLink => EntryKind.Link,
            _ => EntryKind.Special,
        };
        return new EntryStatus(kind, (status[Device], status[Inode]), status[Size], Time(Written), Time(Changed));

        long Time(int seconds) => (status[seconds] * 1_000_000_000) + status[seconds + 1];
    }

    /// <summary>True when a folder on the way keeps this user from finding out what is at the path.</summary>
    public static bool IsClosed(string path) =>
        LinkStatCall(Terminated(path), new long[32]) != 0 && Marshal.GetLastPInvokeError() == AccessDenied;

    /// <summary>Gives a file a second name. False where the file system or the file's owner forbids it.</summary>
    public static bool TryLink(string path, string newPath) => LinkCall(Terminated(path), Terminated(newPath)) == 0;

    /// <summary>Moves an entry of any kind, in place of whatever file or link has the new name.</summary>
    public static void Rename(string path, string newPath)
    {
        if (RenameCall(Terminated(path), Terminated(newPath)) != 0)
        {
            throw LastError();
        }
    }

    /// <summary>How many names a file has. Linux only.</summary>
    public static int NameCount(string path)
    {
        // struct statx has one layout on every processor, and stx_nlink follows its first 16 bytes.
        const int WorkingFolder = -100, NoFollow = 0x100, WantsLinks = 0x4, Links = 4;
        var status = new int[64];
        return StatxCall(WorkingFolder, Terminated(path), NoFollow, WantsLinks, status) == 0
            ? status[Links]
            : throw LastError();
    }

    /// <summary>A group that has already ended is no error.</summary>
    public static void KillGroup(int leader) => _ = KillCall(-leader, SigKill);

    public static void Terminate(int processId) => _ = KillCall(processId, SigTerm);

    private static byte[] Terminated(string path) => Encoding.UTF8.GetBytes(path + '\0');

    private static Exception LastError() => Marshal.GetLastPInvokeError() switch
    {
        NoEntry or NotAFolder => new FileNotFoundException(),
        (NotPermitted or AccessDenied) and var error =>
            new UnauthorizedAccessException(new Win32Exception(error).Message),
        var error => new IOException(new Win32Exception(error).Message),
    };

    [DllImport("libc", EntryPoint = "open", SetLastError = true)]
    private static extern int OpenCall(byte[] path, int flags);

    [DllImport("libc", EntryPoint = "link")]
    private static extern int LinkCall(byte[] path, byte[] newPath);

    [DllImport("libc", EntryPoint = "rename", SetLastError = true)]
    private static extern int RenameCall(byte[] path, byte[] newPath);

    [DllImport("libc", EntryPoint = "statx", SetLastError = true)]
    private static extern int StatxCall(int folder, byte[] path, int flags, int wanted, [Out] int[] status);

    [DllImport("libSystem.Native", EntryPoint = "SystemNative_LStat", SetLastError = true)]
    private static extern int LinkStatCall(byte[] path, [Out] long[] status);

    [DllImport("libc", EntryPoint = "kill")]
    private static extern int KillCall(int process, int signal);

    [DllImport("libSystem.Native", EntryPoint = "SystemNative_Stat", SetLastError = true)]
    private static extern int StatCall(byte[] path, [Out] int[] status);
}
