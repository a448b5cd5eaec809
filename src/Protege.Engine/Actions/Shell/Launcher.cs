using System.Diagnostics;

namespace Protege.Engine.Actions.Shell;

/// <summary>
/// Gives a Unix child the two things that <see cref="Process"/> cannot, through programs that exec the next.
/// </summary>
/// <remarks>
/// A session of its own: a process group to be killed by, and no terminal to prompt on. And a working SIGPIPE: .NET
/// ignores that signal and children inherit this, so that a loop piped into <c>head</c> would never end.
/// </remarks>
internal static class Launcher
{
    private const string Env = "/usr/bin/env";
    private const string ResetPipe = "--default-signal=PIPE";

    // Fixed places, because a sandboxed command might write to a folder on PATH, and these run outside the sandbox.
    private static readonly Lazy<string[]> Prefix = new(() => File.Exists("/usr/bin/setsid")
        ? ["/usr/bin/setsid", .. CanResetPipe() ? (string[])[Env, ResetPipe] : []]
        : File.Exists("/usr/bin/perl")
            ? ["/usr/bin/perl", "-MPOSIX", "-e", "POSIX::setsid(); $SIG{PIPE} = 'DEFAULT'; exec @ARGV", "--"]
            : []);

    public static ProcessStartInfo StartInfo(string folder, IEnumerable<string> arguments)
    {
        string[] line = [.. Prefix.Value, .. arguments];
        return new ProcessStartInfo(line[0], line[1..]) { WorkingDirectory = folder };
    }

    // BusyBox, and GNU coreutils before 8.31, lack the option.
    private static bool CanResetPipe()
    {
        using var trial = Process.Start(
            new ProcessStartInfo(Env, [ResetPipe, "/bin/sh", "-c", ":"]) { RedirectStandardError = true });
        trial?.StandardError.ReadToEnd();
        trial?.WaitForExit();
        return trial?.ExitCode == 0;
    }
}
