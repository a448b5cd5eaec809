using System.Globalization;
using Protege.Engine.Workspace;

namespace Protege.Engine.Gateway.Control;

/// <summary>How commands reach the process that holds the workspace's lock.</summary>
/// <param name="IsGateway">False for a <c>send</c> or <c>chat</c> that works alone.</param>
/// <param name="Token">Shows that the caller can read this user's files.</param>
internal sealed record ControlAddress(int ProcessId, bool IsGateway, int Port, string Token)
{
    public static string FileOf(WorkspacePaths paths) => Path.Combine(paths.Memory, ".control");

    /// <summary>Null when no process holds the lock, or its holder is still starting.</summary>
    public static ControlAddress? Find(WorkspacePaths paths) =>
        WorkspaceLock.IsHeld(paths)
        && TextFile.Read(FileOf(paths))?.Split(' ') is [var process, var role, var port, var token]
        && int.TryParse(process, CultureInfo.InvariantCulture, out var processId)
        && int.TryParse(port, CultureInfo.InvariantCulture, out var number)
            ? new(processId, role == "gateway", number, token)
            : null;

    public void Publish(WorkspacePaths paths) => AtomicFile.Write(
        FileOf(paths),
        string.Create(CultureInfo.InvariantCulture, $"{ProcessId} {(IsGateway ? "gateway" : "local")} {Port} {Token}"),
        AtomicFile.OwnerOnly);
}
