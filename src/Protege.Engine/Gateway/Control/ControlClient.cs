using System.Net;
using System.Net.Sockets;
using System.Text;
using Protege.Engine.Workspace;

namespace Protege.Engine.Gateway.Control;

/// <summary>Signals the process that holds the workspace's lock.</summary>
internal static class ControlClient
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(5);

    /// <summary>Tells it of a commit that made work. False when no gateway heard.</summary>
    public static async Task<bool> WakeAsync(WorkspacePaths paths, string personaId) =>
        ControlAddress.Find(paths) is { } holder
            && await AskAsync(holder, "wake", personaId) is not null
            && holder.IsGateway;

    /// <summary>Its answer, which may be empty; null when it gave none in time.</summary>
    public static async Task<string?> AskAsync(ControlAddress holder, string verb, string subject = "")
    {
        using CancellationTokenSource limit = new(Patience);
        try
        {
            using StreamReader answer = new(await OpenAsync(holder, verb, subject, limit.Token));
            return await answer.ReadToEndAsync(limit.Token);
        }
        catch (Exception error) when (error is SocketException or IOException or OperationCanceledException)
        {
            return null;
        }
    }

    /// <summary>
    /// Wakes it for a persona, and reports each commit to that persona's database until the holder goes.
    /// </summary>
    public static async Task WatchAsync(
        ControlAddress holder, string personaId, Action onCommit, CancellationToken cancellation)
    {
        await using var stream = await OpenAsync(holder, "watch", personaId, cancellation);
        var buffer = new byte[256];
        while (await stream.ReadAsync(buffer, cancellation) > 0)
        {
            onCommit();
        }
    }

    private static async Task<NetworkStream> OpenAsync(
        ControlAddress holder, string verb, string subject, CancellationToken cancellation)
    {
        Socket socket = new(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        try
        {
            await socket.ConnectAsync(IPAddress.Loopback, holder.Port, cancellation);
            await socket.SendAsync(
                Encoding.UTF8.GetBytes($"{holder.Token} {verb} {subject}".PadRight(ControlServer.RequestBytes, '\0')),
                cancellation);
            return new(socket, ownsSocket: true);
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }
}
