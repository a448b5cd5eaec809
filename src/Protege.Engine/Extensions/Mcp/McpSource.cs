using System.Text.Json.Nodes;
using System.Threading.Channels;
using Protege.Engine.Logging;
using Protege.Engine.Workspace;
using Protege.Toolkit;

namespace Protege.Engine.Extensions.Mcp;

/// <summary>Keeps one server connected and its list of tools current.</summary>
internal sealed class McpSource : IAsyncDisposable
{
    /// <summary>The longest wait between attempts, and between readings of a list whose changes may go unannounced.</summary>
    public static readonly TimeSpan CheckInterval = TimeSpan.FromMinutes(5);

    private static readonly TimeSpan FirstWait = TimeSpan.FromSeconds(1);

    private readonly McpServerSettings server;
    private readonly Func<WorkspaceSettings> workspace;
    private readonly EventLog log;
    private readonly TimeProvider time;
    private readonly CancellationTokenSource stopping = new();
    private readonly Channel<bool> wakes =
        Channel.CreateBounded<bool>(new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropWrite });

    private readonly Task running;
    private volatile IReadOnlyList<Tool> tools = [];
    private volatile McpStatus status;
    private volatile Attempt attempt = new();

    public McpSource(McpServerSettings server, Func<WorkspaceSettings> workspace, EventLog log, TimeProvider time)
    {
        (this.server, this.workspace, this.log, this.time) = (server, workspace, log, time);
        status = new(server.Name, McpState.Connecting, 0, null);
        FirstAttempt = attempt.Outcome.Task;
        running = Task.Run(RunAsync);
    }

    public Task FirstAttempt { get; }

    public IReadOnlyList<Tool> Tools => tools;

    public McpStatus Status => status;

    /// <summary>Sends the call at most once.</summary>
    public async Task<JsonObject> CallAsync(string tool, JsonObject input, CancellationToken cancellation)
    {
        using var timeout = new CancellationTokenSource(TimeSpan.FromMilliseconds(server.TimeoutMs), time);
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancellation, timeout.Token);
        McpConnection? connection = null;
        try
        {
            connection = await ConnectionAsync(limit.Token);
            return await (connection ?? throw Unavailable()).CallAsync(tool, input, limit.Token);
        }
        catch (Exception e) when (e is not ToolException)
        {
            cancellation.ThrowIfCancellationRequested();

            // Reading the list again shows whether the server is still alive.
            Wake();
            const string Doubt = "The call may or may not have taken effect: check before you repeat it.";
            throw connection is null ? Unavailable()
                : timeout.IsCancellationRequested
                    ? new ToolException("mcp_timeout", $"{server.Name} did not answer in {server.TimeoutMs} ms. {Doubt}")
                    : new ToolException("mcp_call_lost", $"{server.Name} failed: {Explain(e.Message)} {Doubt}");
        }
    }

    public async ValueTask DisposeAsync()
    {
        await stopping.CancelAsync();
        await running;
    }

    private ToolException Unavailable() =>
        new("mcp_unavailable", $"{server.Name} is down, so the call was not made. {status.Problem}".TrimEnd());

    private string Explain(string said) => McpSecrets.Redact(said, server, workspace());

    private void Wake() => wakes.Writer.TryWrite(true);

    // A call does not sit out the wait between attempts: it starts one now.
    private async Task<McpConnection?> ConnectionAsync(CancellationToken cancellation)
    {
        var current = attempt;
        if (current.Outcome.Task.IsCompleted)
        {
            if (await current.Outcome.Task is { IsClosed: false } open)
            {
                return open;
            }

            await current.Replaced.Task.WaitAsync(cancellation);
            current = attempt;
        }

        Wake();
        return await current.Outcome.Task.WaitAsync(cancellation);
    }

    private async Task RunAsync()
    {
        var wait = FirstWait;
        while (!stopping.IsCancellationRequested)
        {
            var began = time.GetTimestamp();
            var problem = await ServeAsync();

            // A server that dies soon after each start is retried as slowly as one that never starts.
            wait = status.State == McpState.Connected && time.GetElapsedTime(began) > TimeSpan.FromMinutes(1) ? FirstWait : wait;
            var pause = PauseAsync(wait);
            status = status with { State = McpState.Down, Problem = problem };
            var ended = attempt;
            attempt = new();
            ended.Outcome.TrySetResult(null);
            ended.Replaced.SetResult();
            if (!stopping.IsCancellationRequested)
            {
                log.Error("gateway.mcp.down", ("server", server.Name), ("message", problem), ("retryInMs", wait.TotalMilliseconds));
            }

            await pause;
            wait = wait * 2 < CheckInterval ? wait * 2 : CheckInterval;
        }

        attempt.Outcome.SetResult(null);
        attempt.Replaced.SetResult();
    }

    /// <summary>Lasts as long as one connection, and returns what ended it.</summary>
    private async Task<string> ServeAsync()
    {
        await using var connection = new McpConnection(server, workspace(), Wake, log, time);
        try
        {
            await connection.OpenAsync(stopping.Token);
            while (true)
            {
                var listed = await connection.ListAsync(stopping.Token);
                var pause = PauseAsync(CheckInterval);
                Publish([.. listed.Select(tool => new McpTool(server.Name, tool, this))]);
                attempt.Outcome.TrySetResult(connection);
                await pause;
                stopping.Token.ThrowIfCancellationRequested();
            }
        }
        catch (Exception e)
        {
            return $"{Explain(e.Message)} {Explain(await connection.CloseAsync())}".TrimEnd();
        }
    }

    private void Publish(List<Tool> listed)
    {
        var isNew = status.State != McpState.Connected;
        var changed = !listed.Select(tool => tool.Name).SequenceEqual(tools.Select(tool => tool.Name));
        (tools, status) = (listed, new(server.Name, McpState.Connected, listed.Count, null));
        if (isNew || changed)
        {
            log.Info(isNew ? "gateway.mcp.connected" : "gateway.mcp.tools_changed",
                ("server", server.Name), ("tools", listed.Select(tool => tool.Name).ToList()));
        }
    }

    private async Task PauseAsync(TimeSpan longest)
    {
        using var timeout = new CancellationTokenSource(longest, time);
        using var any = CancellationTokenSource.CreateLinkedTokenSource(timeout.Token, stopping.Token);
        Task woken = wakes.Reader.ReadAsync(any.Token).AsTask();
        await woken.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    /// <summary>One try at connecting, which may lie ahead.</summary>
    private sealed class Attempt
    {
        /// <summary>Null when it failed.</summary>
        public TaskCompletionSource<McpConnection?> Outcome { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public TaskCompletionSource Replaced { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);
    }
}
