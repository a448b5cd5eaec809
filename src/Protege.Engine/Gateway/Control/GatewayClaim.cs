using System.Diagnostics;
using System.Globalization;
using Protege.Engine.Workspace;

namespace Protege.Engine.Gateway.Control;

/// <summary>The workspace's lock as a gateway holds it, with the pid file that scripts read.</summary>
internal sealed class GatewayClaim : IDisposable
{
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(50);
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(45);

    private readonly WorkspacePaths _paths;
    private readonly FileStream _lock;

    private GatewayClaim(WorkspacePaths paths, FileStream held) => (_paths, _lock) = (paths, held);

    /// <summary>A <c>send</c> or <c>chat</c> that works alone is asked to hand over.</summary>
    /// <exception cref="WorkspaceException">Another gateway has the workspace.</exception>
    public static async Task<GatewayClaim> TakeAsync(WorkspacePaths paths, CancellationToken cancellation)
    {
        OriginalGateway.DemandAbsent(paths);
        var began = Stopwatch.GetTimestamp();
        FileStream? held;
        while ((held = WorkspaceLock.TryTake(paths)) is null)
        {
            var holder = ControlAddress.Find(paths);
            if (holder is { IsGateway: true } || Stopwatch.GetElapsedTime(began) > Patience)
            {
                throw Taken(paths, holder?.ProcessId);
            }

            if (holder is not null)
            {
                await ControlClient.AskAsync(holder, "stop");
            }

            await Task.Delay(Pause, cancellation);
        }

        GatewayClaim claim = new(paths, held);
        AtomicFile.Write(paths.PidFile, Environment.ProcessId.ToString(CultureInfo.InvariantCulture));
        return claim;
    }

    public static int? RecordedProcess(WorkspacePaths paths) =>
        int.TryParse(TextFile.Read(paths.PidFile), CultureInfo.InvariantCulture, out var id) ? id : null;

    public void Dispose()
    {
        if (File.Exists(_paths.PidFile))
        {
            File.Delete(_paths.PidFile);
        }

        _lock.Dispose();
    }

    private static WorkspaceException Taken(WorkspacePaths paths, int? processId) => new(
        paths.Root,
        "",
        null,
        $"a gateway is already running here{(processId is null ? "" : $" (process {processId})")}. "
            + "Stop it with `protege gateway stop`.");
}
