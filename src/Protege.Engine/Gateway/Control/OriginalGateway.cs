using System.ComponentModel;
using System.Diagnostics;
using Protege.Engine.Platform;
using Protege.Engine.Workspace;

namespace Protege.Engine.Gateway.Control;

/// <summary>A gateway of the TypeScript Protege in this workspace. It takes no lock, and leaves only its pid file.</summary>
internal static class OriginalGateway
{
    /// <summary>Its process id, if one is running.</summary>
    public static int? Find(WorkspacePaths paths) =>
        GatewayClaim.RecordedProcess(paths) is { } recorded && IsIt(recorded, paths) ? recorded : null;

    /// <exception cref="WorkspaceException">One is running.</exception>
    public static void DemandAbsent(WorkspacePaths paths)
    {
        if (Find(paths) is { } running)
        {
            throw new WorkspaceException(
                paths.Root, "", null,
                $"the TypeScript gateway is already running here (process {running}). Stop it with `protege gateway stop`.");
        }
    }

    public static void Stop(int processId)
    {
        if (OperatingSystem.IsWindows())
        {
            using var process = Process.GetProcessById(processId);
            process.Kill();
        }
        else
        {
            Posix.Terminate(processId);
        }
    }

    // After a reboot the id may be any other program's, so the pid file must be the younger.
    private static bool IsIt(int processId, WorkspacePaths paths)
    {
        try
        {
            using var process = Process.GetProcessById(processId);
            return process.ProcessName.StartsWith("node", StringComparison.Ordinal)
                && process.StartTime <= File.GetLastWriteTime(paths.PidFile).AddSeconds(2);
        }
        catch (Exception gone) when (gone is ArgumentException or InvalidOperationException or Win32Exception)
        {
            return false;
        }
    }
}
