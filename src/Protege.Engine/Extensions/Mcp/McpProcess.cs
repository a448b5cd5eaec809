using System.ComponentModel;
using System.Diagnostics;
using Protege.Engine.Logging;
using Protege.Engine.Workspace;

namespace Protege.Engine.Extensions.Mcp;

/// <summary>
/// A server's child process. The MCP library's own launcher would find a command in the workspace, where the agent
/// writes, and ends a server without first closing its input.
/// </summary>
internal sealed class McpProcess(Process process, Task<string> lastLine, TimeProvider time)
{
    /// <summary>How long a server has to end by itself.</summary>
    public static readonly TimeSpan Grace = TimeSpan.FromSeconds(2);

    public Stream Input { get; } = process.StandardInput.BaseStream;

    public Stream Output { get; } = process.StandardOutput.BaseStream;

    /// <exception cref="IOException">The command cannot be found or started.</exception>
    public static McpProcess Start(
        McpServerSettings server, WorkspaceSettings workspace, EventLog log, TimeProvider time)
    {
        var start = new ProcessStartInfo("", server.Args)
        {
            WorkingDirectory = workspace.Paths.Root,
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        start.Environment.Clear();
        var own = McpSecrets.Expand(server, "env", server.Env, workspace.Secrets);
        foreach (var (name, value) in workspace.Secrets.ChildEnvironment([]).Concat(own))
        {
            start.Environment[name] = value;
        }

        var remedy = $"Correct mcpServers.{server.Name}.command in {WorkspacePaths.ManifestFile}.";
        var command = server.Command ?? "";
        start.FileName = Path.GetFileName(command) != command ? workspace.Paths.Resolve(command)
            : ProgramPath.Find(command, start.Environment.TryGetValue("PATH", out var path) ? path : null)
                ?? throw new IOException($"\"{command}\" is not on PATH. {remedy}");
        var process = new Process { StartInfo = start };
        try
        {
            process.Start();
            return new(process, new McpErrorOutput(server.Name, log, time).DrainAsync(process.StandardError), time);
        }
        catch (Win32Exception e)
        {
            process.Dispose();
            throw new IOException($"{e.Message}. {remedy}", e);
        }
    }

    /// <summary>
    /// Closes the server's input, as the specification asks, then kills what is left. Describes how it ended.
    /// </summary>
    public async Task<string> StopAsync()
    {
        using var owned = process;
        await using var output = Output;
        await Within(Task.WhenAll(Task.Run(Input.Dispose), process.WaitForExitAsync()));
        var ended = process.HasExited ? $"It ended with code {process.ExitCode}." : "It was stopped.";

        // Killing fails for a descendant that belongs to another user, and nothing more can be done about that one.
        await Task.Run(() => process.Kill(entireProcessTree: true))
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await Within(lastLine);
        return lastLine.IsCompletedSuccessfully && await lastLine is { Length: > 0 } said
            ? $"{ended} Its last words: {said}"
            : ended;
    }

    private async Task Within(Task task) =>
        await task.WaitAsync(Grace, time).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
}
