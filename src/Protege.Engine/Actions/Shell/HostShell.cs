using System.Diagnostics;

namespace Protege.Engine.Actions.Shell;

/// <summary>How a command starts without the sandbox.</summary>
internal static class HostShell
{
    /// <summary>
    /// Not the user's own shell, since models write for bash; and never as a login shell, since a profile may export
    /// the very keys that are withheld.
    /// </summary>
    public static string Program =>
        OperatingSystem.IsWindows() ? Environment.GetEnvironmentVariable("COMSPEC") ?? "cmd.exe"
        : File.Exists("/bin/bash") ? "/bin/bash"
        : "/bin/sh";

    // With /s, cmd.exe drops the outer quotes and takes the rest as typed; it knows no escaping.
    public static ProcessStartInfo StartInfo(Command command) => OperatingSystem.IsWindows()
        ? new ProcessStartInfo(Program, $"/d /s /c \"{command.Line}\"") { WorkingDirectory = command.Folder }
        : Launcher.StartInfo(command.Folder, [Program, "-c", "--", command.Line]);
}
