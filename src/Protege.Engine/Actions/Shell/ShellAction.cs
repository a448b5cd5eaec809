using System.Text;
using System.Text.Json.Nodes;
using Protege.Engine.Actions.Marks;
using Protege.Engine.Actions.Reach;
using Protege.Engine.Platform;
using Protege.Engine.Storage;
using Protege.Engine.Trust;
using Protege.Engine.Workspace;

namespace Protege.Engine.Actions.Shell;

/// <summary><c>shell.exec</c>.</summary>
internal sealed class ShellAction(MarkTurns turns, TimeProvider time)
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
        var (bounds, places) = (new Bounds(Confinement.From(settings), scope), new Places(settings, scope));
        ReadCommand(payload, settings, bounds, places);
        var view = marks.View();
        return new Deed.Command(
            toolName,
            CanBeContained: OwnFolder.Of(places, view, scope.ThreadId) is not null,
            payload.Flag("writesElsewhere"),
            Reads: payload.Flag("markedFiles") ? MarkOfAll(view, bounds) : Mark.None);
    }

    public async Task<JsonObject> RunAsync(
        Payload payload, WorkspaceSettings settings, ActionScope scope, FileMarks marks, CancellationToken cancellation)
    {
        var confinement = Confinement.From(settings);
        var (bounds, places) = (new Bounds(confinement, scope), new Places(settings, scope));
        var command = ReadCommand(payload, settings, bounds, places);
        var (footing, mark) = TakeFooting(payload, confinement, bounds, scope, marks.View());
        var marked = new MarkedCommand(command, bounds, places, scope, marks, mark);
        var began = time.GetTimestamp();
        var outcome = await turns.RunAsync(footing, places.OwnFolder, RunOnTurnAsync, cancellation);
        var maxChars = ReadMaxChars(payload);
        var result = new JsonObject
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
        if (marked.HiddenCount > 0)
        {
            result["note"] = $"Files and folders hidden because they hold outside text: {marked.HiddenCount}. "
                + "Set markedFiles only if you need them.";
        }

        return result;

        async Task<CommandOutcome> RunOnTurnAsync(IReadOnlyList<string> busy)
        {
            var needsFolder = places.CanHaveOwnFolder && (scope.IsContained || command.Folder == places.OwnFolder
                || command.Line.Contains(Path.GetFileName(places.OwnFolder), StringComparison.Ordinal));
            using var folder = needsFolder ? new PassingFolder(places.OwnFolder) : null;
            return await (confinement.IsSandboxed || scope.IsContained
                ? marked.RunInSandboxAsync(
                    footing, busy, view => _sandbox.RunAsync(command, confinement, bounds, view, cancellation))
                : marked.RunOnHostAsync(confinement, time, cancellation));
        }
    }

    /// <summary>Exposes the run to what the command may show it, and gives the mark that its changes take.</summary>
    private static (Footing Footing, Mark Mark) TakeFooting(
        Payload payload, Confinement confinement, Bounds bounds, ActionScope scope, MarkView marks)
    {
        var sight = new Sight(bounds, scope, marks);
        sight.Follow(payload.OptionalText("workdir") ?? ".");
        if (payload.Flag("markedFiles") || (scope.IsContained && !scope.Mark.IsExposed))
        {
            sight.Take(MarkOfAll(marks, bounds));
        }

        var seesMarked = sight.Mark.IsExposed;
        if (confinement is { IsSandboxed: true, AllowsNetwork: true })
        {
            // The output may be a web page.
            sight.Take(Mark.ForeignText("the output of a command that had the network"));
        }

        if (scope.IsContained || seesMarked)
        {
            return (scope.IsContained ? Footing.Contained : Footing.Exposed, sight.Mark);
        }

        return (sight.Mark.IsExposed ? Footing.Fetching : Footing.Clean, sight.Mark);
    }

    private static Mark MarkOfAll(MarkView marks, Bounds bounds) =>
        MarkedCommand.InReach(marks, bounds).Values.Aggregate(Mark.None, (first, later) => first.With(later));

    private static Command ReadCommand(Payload payload, WorkspaceSettings settings, Bounds bounds, Places places)
    {
        var isSandboxed = settings.Security.Sandbox.Enabled;
        var passEnv = ToolConfig.Of("shell", settings).Texts("passEnv");
        return new Command(
            ReadLine(payload),
            ReadFolder(payload, bounds, places, isSandboxed),
            isSandboxed ? Sandbox.Environment(settings, passEnv) : settings.Secrets.ChildEnvironment(passEnv),
            TimeSpan.FromMilliseconds(payload.Limit("timeoutMs", 120_000, MaxTimeoutMs)),
            Math.Max(ReadMaxChars(payload), MinKeptChars));
    }

    private static int ReadMaxChars(Payload payload) => payload.Limit("maxOutputChars", 12_000, MaxOutputChars);

    private static string ReadLine(Payload payload) =>
        payload.Text("command") is var line
            && !line.Contains('\0')
            && Encoding.UTF8.GetByteCount(line) <= MaxCommandBytes
            ? line
            : throw payload.Invalid("command", $"must have no NUL character and at most {MaxCommandBytes} bytes");

    private static string ReadFolder(Payload payload, Bounds bounds, Places places, bool isSandboxed)
    {
        var workdir = payload.OptionalText("workdir") ?? ".";
        var folder = bounds.Demand(workdir, Access.Read);
        var isInside = RealPath.IsIn(folder, bounds.Root)
            || RealPath.IsIn(Path.GetFullPath(workdir, bounds.Root), bounds.Root);
        if (!isSandboxed && !isInside)
        {
            throw payload.Invalid("workdir", "must be a folder in the workspace");
        }

        // A writable folder and the thread's own are about to be created if they are missing.
        return Directory.Exists(folder) || bounds.Writable.Contains(folder)
            || (folder == places.OwnFolder && places.CanHaveOwnFolder)
            ? folder
            : throw new DirectoryNotFoundException();
    }
}
