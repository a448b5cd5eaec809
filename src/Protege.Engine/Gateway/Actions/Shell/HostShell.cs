using System.Diagnostics;

namespace Protege.Engine.Gateway.Actions.Shell;

/// <summary>How a command starts without the sandbox.</summary>
internal static class HostShell
{
    /// <summary>
    /// Not the user's own shell, since models write for bash; and never as a login shell, since a profile may export
    /// the very keys that are withheld.
    /// </summary>
    public static string Program => OperatingSystem.IsWindows() ? Environment.GetEnvironmentVariable("COMSPEC") ?? "cmd.exe"
        : File.Exists("/bin/bash") ? "/bin/bash"
        : "/bin/sh";

    public static ProcessStartInfo StartInfo(Command command)
    {
        if (OperatingSystem.IsWindows())
        {
            // With /s, cmd.exe drops the outer quotes and takes the rest as typed; it knows no escaping.
            return new ProcessStartInfo(Program, $"/d /s /c \"{command.Line}\"") { WorkingDirectory = command.Folder };
        }

        string[] line = [.. NewSession(command), Program, "-c", "--", command.Line];
        return new ProcessStartInfo(line[0], line[1..]) { WorkingDirectory = command.Folder };
    }

    // A session of its own gives the command a process group to be killed by, and no terminal to prompt on. macOS has
    // no setsid program.
    private static string[] NewSession(Command command) =>
        ChildProcess.Find("setsid", command).FirstOrDefault() is { } setsid ? [setsid]
        : ChildProcess.Find("perl", command).FirstOrDefault() is { } perl
            ? [perl, "-MPOSIX", "-e", "POSIX::setsid(); exec @ARGV", "--"]
        : [];
}
