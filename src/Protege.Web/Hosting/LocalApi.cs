using System.Net;
using System.Net.Sockets;
using Protege.Engine.Queues;
using Protege.Engine.Workspace;
using Protege.Web.Api;

namespace Protege.Web.Hosting;

/// <summary>Starts the HTTP API, and says which setting is at fault when it cannot.</summary>
internal static class LocalApi
{
    /// <summary>Disposing of the result ends every open stream, and stops listening.</summary>
    /// <exception cref="WorkspaceException">The token or the port cannot be used.</exception>
    public static async Task<IAsyncDisposable> StartAsync(
        EngineContext context, HttpSettings http, CancellationToken cancellation)
    {
        if (ApiToken.Fault(http, context.Settings.Secrets) is { } fault)
        {
            throw new WorkspaceException([fault]);
        }

        try
        {
            IPEndPoint endpoint = new(
                IPAddress.TryParse(http.Host, out var address) ? address : IPAddress.Loopback, http.Port);
            return await ApiServer.StartAsync(context, http, endpoint, cancellation);
        }
        catch (Exception error) when (error is IOException or SocketException)
        {
            throw new WorkspaceException(
                WorkspacePaths.GatewayFile, "http.host and http.port", $"{http.Host}:{http.Port}",
                $"cannot listen there ({error.GetBaseException().Message}). Stop what is using the port, or choose another.");
        }
    }
}
