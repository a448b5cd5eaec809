using System.Runtime.InteropServices;
using System.Runtime.Versioning;
using System.Text;

namespace Protege.Relay.Operations;

/// <summary>
/// A file's owner, group and mode. On a server root writes the files, and the service's group reads them.
/// </summary>
[UnsupportedOSPlatform("windows")]
internal sealed record FileRights(int User, int Group, UnixFileMode Mode)
{
    public const UnixFileMode OwnerOnly = UnixFileMode.UserRead | UnixFileMode.UserWrite;
    private const int Unchanged = -1;

    /// <summary>Null when there is no such file.</summary>
    public static FileRights? Of(string path)
    {
        // The runtime's own stat has one layout on every Unix, unlike libc's. It begins: flags, mode, user, group.
        var status = new int[64];
        return StatCall(Terminated(path), status) == 0 ? new(status[2], status[3], File.GetUnixFileMode(path)) : null;
    }

    /// <summary>For a secret beside this file. The group reads it only where that was a choice, not a umask.</summary>
    public FileRights ForSecret() => this with
    {
        Mode = Mode.HasFlag(UnixFileMode.OtherRead) ? OwnerOnly : OwnerOnly | (Mode & UnixFileMode.GroupRead),
    };

    /// <summary>False, and nothing is changed, when this user may not give a file to the group.</summary>
    public bool TryGiveTo(string path)
    {
        // Only root may change the owner.
        var name = Terminated(path);
        if (ChangeOwnerCall(name, User, Group) != 0 && ChangeOwnerCall(name, Unchanged, Group) != 0)
        {
            return false;
        }

        File.SetUnixFileMode(path, Mode);
        return true;
    }

    private static byte[] Terminated(string path) => Encoding.UTF8.GetBytes(path + '\0');

    [DllImport("libc", EntryPoint = "lchown")]
    private static extern int ChangeOwnerCall(byte[] path, int user, int group);

    [DllImport("libSystem.Native", EntryPoint = "SystemNative_Stat")]
    private static extern int StatCall(byte[] path, [Out] int[] status);
}
