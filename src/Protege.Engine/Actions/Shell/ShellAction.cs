using System.ComponentModel;
using System.Text;
using System.Text.Json.Nodes;
using Protege.Engine.Actions.Marks;
using Protege.Engine.Actions.Reach;
using Protege.Engine.Platform;
using Protege.Engine.Storage;
using Protege.Engine.Trust;
using Protege.Engine.Workspace;
using Protege.Toolkit;

namespace Protege.Engine.Actions.Shell;

/// <summary><c>shell.exec</c>.</summary>
internal sealed class ShellAction(TimeProvider time)
{
    // Linux takes no single argument above 128 KiB.
    private const int MaxCommandBytes = 120_000;
    private const int MaxTimeoutMs = 3_600_000;
    private const int MaxOutputChars = 1_000_000;

    // Enough to recognise bubblewrap's own complaint, however little the caller wants.
    private const int MinKeptChars = 1000;
    private const int TimedOutExitCode = 124;

    private readonly Sandbox _sandbox = new(time);

    public static Deed.Command Foresee(
        string toolName, Payload payload, WorkspaceSettings settings, ActionScope scope, FileMarks marks)
    {
        var confinement = Confinement.From(settings);
        ReadLine(payload);
        ReadFolder(payload, new Bounds(confinement, scope), confinement);
        var view = marks.View();
        var reads = payload.Flag("markedFiles")
            ? view.All().Values.Aggregate(Mark.None, (first, later) => first.With(later))
            : Mark.None;
        return new Deed.Command(toolName, new Places(settings, scope).CanContain, payload.Flag("writesElsewhere"), reads);
    }

    public async Task<JsonObject> RunAsync(
        Payload payload, WorkspaceSettings settings, ActionScope scope, CancellationToken cancellation)
    {
        var confinement = Confinement.From(settings);
        var bounds = new Bounds(confinement, scope);
        var maxChars = payload.Limit("maxOutputChars", 12_000, MaxOutputChars);
        var passEnv = ToolConfig.Of("shell", settings).Texts("passEnv");
        var command = new Command(
            ReadLine(payload),
            ReadFolder(payload, bounds, confinement),
            confinement.IsSandboxed
                ? Sandbox.Environment(settings, passEnv)
                : settings.Secrets.ChildEnvironment(passEnv),
            TimeSpan.FromMilliseconds(payload.Limit("timeoutMs", 120_000, MaxTimeoutMs)),
            Math.Max(maxChars, MinKeptChars));
        if (confinement is { IsSandboxed: true, AllowsNetwork: true })
        {
            // The output may be a web page.
            scope.Expose(Mark.ForeignText("the output of a command that had the network"));
        }

        var began = time.GetTimestamp();
        var outcome = await (confinement.IsSandboxed
            ? _sandbox.RunAsync(command, confinement, bounds, cancellation)
            : RunOnHostAsync(command, cancellation));
        return new JsonObject
        {
            ["exitCode"] = outcome.ExitCode ?? TimedOutExitCode,
            ["stdout"] = TextCap.Cut(outcome.Stdout, maxChars),
            ["stderr"] = TextCap.Cut(outcome.Stderr, maxChars),
            ["timedOut"] = outcome.ExitCode is null,
            ["durationMs"] = (int)time.GetElapsedTime(began).TotalMilliseconds,
            ["cwd"] = command.Folder,
            ["stdoutTruncated"] = outcome.Stdout.Length > maxChars,
            ["stderrTruncated"] = outcome.Stderr.Length > maxChars,
        };
    }

    private async Task<CommandOutcome> RunOnHostAsync(Command command, CancellationToken cancellation)
    {
        try
        {
            return await ChildProcess.RunAsync(HostShell.StartInfo(command), command, time, cancellation);
        }
        catch (Win32Exception error)
        {
            throw new ToolException("shell_failed", error.Message);
        }
    }

    private static string ReadLine(Payload payload) =>
        payload.Text("command") is var line
            && !line.Contains('\0')
            && Encoding.UTF8.GetByteCount(line) <= MaxCommandBytes
            ? line
            : throw payload.Invalid("command", $"must have no NUL character and at most {MaxCommandBytes} bytes");

    private static string ReadFolder(Payload payload, Bounds bounds, Confinement confinement)
    {
        var workdir = payload.OptionalText("workdir") ?? ".";
        var folder = bounds.Demand(workdir, Access.Read);
        var isInside = RealPath.IsIn(folder, bounds.Root)
            || RealPath.IsIn(Path.GetFullPath(workdir, bounds.Root), bounds.Root);
        if (!confinement.IsSandboxed && !isInside)
        {
            throw payload.Invalid("workdir", "must be a folder in the workspace");
        }

        // A writable folder is about to be created if it is missing.
        return Directory.Exists(folder) || bounds.Writable.Contains(folder)
            ? folder
            : throw new DirectoryNotFoundException();
    }
}
