using System.ComponentModel;
using System.Runtime.InteropServices;
using System.Text;
using Microsoft.Win32.SafeHandles;

namespace Protege.Engine.Platform;

/// <summary>The three system calls that .NET does not offer.</summary>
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

    [DllImport("libc", EntryPoint = "kill")]
    private static extern int KillCall(int process, int signal);

    [DllImport("libSystem.Native", EntryPoint = "SystemNative_Stat", SetLastError = true)]
    private static extern int StatCall(byte[] path, [Out] int[] status);
}
