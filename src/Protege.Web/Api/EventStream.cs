using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;
using Protege.Engine.Storage;

namespace Protege.Web.Api;

/// <summary>
/// A response of server-sent events, with comments that keep proxies from closing it while a run is silent.
/// </summary>
internal sealed class EventStream(HttpContext http, TimeProvider time, CancellationToken cancellation)
    : IAsyncDisposable
{
    public static readonly TimeSpan KeepAlive = TimeSpan.FromSeconds(15);

    private readonly PeriodicTimer _ticks = new(KeepAlive, time);
    private readonly SemaphoreSlim _turn = new(1);
    private Task _keepingAlive = Task.CompletedTask;

    /// <summary>Ends a stream that has been disposed of with an error.</summary>
    public static Task FailAsync(HttpContext http, ApiException failure)
    {
        var json = failure.ToJson();
        json.Insert(0, "type", "error");
        return http.Response.WriteAsync(Frame(json), http.RequestAborted);
    }

    /// <summary>Sends the head at once, which tells the client that its message is on disk.</summary>
    public async Task OpenAsync(string runId)
    {
        http.Response.ContentType = "text/event-stream; charset=utf-8";
        http.Response.Headers["X-Protege-Run"] = runId;
        http.Response.Headers["X-Accel-Buffering"] = "no";
        await http.Response.WriteAsync($": run {runId}\n\n", http.RequestAborted);
        _keepingAlive = KeepAliveAsync();
    }

    public Task SendAsync(JsonObject happened) => WriteAsync(Frame(happened));

    public async ValueTask DisposeAsync()
    {
        _ticks.Dispose();
        await _keepingAlive.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _turn.Dispose();
    }

    // JSON escapes line breaks, so no text can end an event or forge one.
    private static string Frame(JsonObject happened) =>
        $"event: {happened["type"]}\ndata: {CompactJson.Of(happened)}\n\n";

    private async Task KeepAliveAsync()
    {
        while (await _ticks.WaitForNextTickAsync(cancellation))
        {
            await WriteAsync(": keep-alive\n\n");
        }
    }

    private async Task WriteAsync(string text)
    {
        await _turn.WaitAsync(cancellation);
        try
        {
            await http.Response.WriteAsync(text, cancellation);
        }
        finally
        {
            _turn.Release();
        }
    }
}
