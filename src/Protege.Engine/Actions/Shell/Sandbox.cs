using System.ComponentModel;
using System.Diagnostics;
using Protege.Engine.Actions.Files;
using Protege.Engine.Actions.Reach;
using Protege.Engine.Platform;
using Protege.Engine.Workspace;
using Protege.Toolkit;

namespace Protege.Engine.Actions.Shell;

/// <summary>Runs commands under bubblewrap, or refuses to run them.</summary>
internal sealed class Sandbox(TimeProvider time)
{
    private const string WayOut = "or set \"sandbox.enabled\" to false in " + WorkspacePaths.SecurityFile;

    private readonly CommandTurns _turns = new();

    /// <summary>Keeps a plan from seeing a folder while another command's new entries move into it.</summary>
    private readonly Lock _folders = new();

    /// <summary>Null when the sandbox is off or works; otherwise the reason and the remedy.</summary>
    public static async Task<string?> DiagnoseAsync(WorkspaceSettings settings, CancellationToken cancellation)
    {
        var confinement = Confinement.From(settings);
        if (!confinement.IsSandboxed)
        {
            return null;
        }

        try
        {
            var bounds = new Bounds(confinement, new ActionScope("", () => [], IsGuest: true, _ => { }));
            if (bounds.Writable.FirstOrDefault(folder => bounds.OfShared(folder) != Access.Write) is { } useless)
            {
                return $"{WorkspacePaths.SecurityFile}: \"sandbox.writable\" names \"{bounds.Shown(useless)}\", which the " +
                    "sandbox never lets a run change. Name a folder of its own, such as \"files\".";
            }

            var trial = new Command("true", bounds.Root, Environment(settings, []), TimeSpan.FromSeconds(30), 2000);
            var outcome = await new Sandbox(TimeProvider.System)
                .RunAsync(trial, confinement, bounds, CommandView.Whole, cancellation);
            return outcome.ExitCode == 0
                ? null
                : Broken(outcome.ExitCode is null ? "it did not end" : outcome.Stderr).Message;
        }
        catch (Exception error) when (error is ToolException or IOException or UnauthorizedAccessException)
        {
            return error.Message;
        }
    }

    public static Dictionary<string, string> Environment(WorkspaceSettings settings, IReadOnlyList<string> passEnv)
    {
        var shown = settings.Secrets.ChildEnvironment(passEnv)
            .Where(variable => SystemView.Shows(variable.Key) || passEnv.Contains(variable.Key)).ToDictionary();
        shown.TryAdd("HOME", "/tmp");
        return shown;
    }

    public async Task<CommandOutcome> RunAsync(
        Command command, Confinement confinement, Bounds bounds, CommandView view, CancellationToken cancellation)
    {
        var program = FindBubblewrap(command, bounds);
        CreateWritableFolders(bounds);
        return await _turns.RunAsync(MakePlan, RunPlanAsync, cancellation);

        MountPlan MakePlan()
        {
            lock (_folders)
            {
                return new MountPlan(bounds, view, confinement.Home, SearchPath(command), cancellation);
            }
        }

        async Task<CommandOutcome> RunPlanAsync(MountPlan plan)
        {
            var notes = new List<string>();
            CommandOutcome outcome;
            try
            {
                plan.Stagings.ForEach(staging => Directory.CreateDirectory(staging.Path));
                lock (_folders)
                {
                    plan.Mirrors.ForEach(mirror => mirror.Build(cancellation));
                }

                var start = StartInfo(program, plan, command, confinement.AllowsNetwork);
                outcome = await ChildProcess.RunAsync(start, command, time, cancellation);
            }
            catch (Win32Exception error)
            {
                throw Broken(error.Message);
            }
            finally
            {
                lock (_folders)
                {
                    notes.AddRange(plan.Stagings.SelectMany(staging => staging.Commit(bounds)));
                    notes.AddRange(plan.Mirrors.SelectMany(mirror => mirror.Commit()));
                }
            }

            if (HintAfter(outcome, bounds, view) is { } hint)
            {
                notes.Add($"sandbox: {hint}");
            }

            return outcome is { ExitCode: 1, Stdout: "" }
                && outcome.Stderr.StartsWith("bwrap: ", StringComparison.Ordinal)
                ? throw Broken(outcome.Stderr)
                : outcome with { Stderr = string.Concat(notes.Select(note => note + "\n")) + outcome.Stderr };
        }
    }

    /// <summary>Null unless the command seems to have been refused a change.</summary>
    private static string? HintAfter(CommandOutcome outcome, Bounds bounds, CommandView view)
    {
        const string ReadOnly = "Read-only file system";
        if (view.Only is not { } own)
        {
            return outcome.Stderr.Contains(ReadOnly, StringComparison.Ordinal) ? bounds.WritableHint : null;
        }

        // Programs put a refusal in their own words and language, so any failure may be one.
        return outcome.ExitCode != 0 || (outcome.Stdout + outcome.Stderr).Contains(ReadOnly, StringComparison.Ordinal)
            ? $"Only this thread's own files in {bounds.Shown(own.Path)} can be written. "
                + "To write elsewhere, set writesElsewhere, which asks for approval."
            : null;
    }

    private static ProcessStartInfo StartInfo(string program, MountPlan plan, Command command, bool network) =>
        Launcher.StartInfo(
            "/",
            [
                program, "--unshare-all", .. network ? (string[])["--share-net"] : [],
                "--cap-drop", "ALL", "--new-session", "--die-with-parent",
                .. plan.Arguments,
                "--chdir", command.Folder, "--", HostShell.Program, "-c", "--", command.Line,
            ]);

    private static IEnumerable<string> SearchPath(Command command) =>
        command.Environment.GetValueOrDefault("PATH", "/usr/bin:/bin").Split(':').Where(Path.IsPathRooted);

    private static string FindBubblewrap(Command command, Bounds bounds)
    {
        if (!OperatingSystem.IsLinux())
        {
            throw Unavailable($"It needs Linux. Run the gateway there, {WayOut}.");
        }

        // A bwrap that a command could have written would run outside the sandbox.
        return SearchPath(command)
            .Select(folder => Path.Join(folder, "bwrap")).Where(File.Exists).FirstOrDefault(IsOutOfReach)
            ?? throw Unavailable($"bwrap is not on PATH. Install the package bubblewrap, {WayOut}.");

        bool IsOutOfReach(string program)
        {
            var way = new List<string>();
            way.Add(RealPath.Of(program, "/", way));
            return !way.Exists(step => bounds.Writable.Any(folder => RealPath.IsIn(step, folder)));
        }
    }

    private static void CreateWritableFolders(Bounds bounds)
    {
        foreach (var folder in bounds.Writable.Where(folder => bounds.OfShared(folder) == Access.Write))
        {
            var key = $"\"sandbox.writable\" in {WorkspacePaths.SecurityFile} names \"{bounds.Shown(folder)}\"";
            if (folder is "/" or "/usr" or "/etc" or "/dev" or "/sys" or "/run")
            {
                throw Unavailable($"{key}, which would confine nothing. Name a smaller folder.");
            }

            try
            {
                PinnedPath.CreateFolder(folder).Dispose();
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException)
            {
                throw Unavailable($"{key}, which cannot be made a folder. Create it, or name another.");
            }
        }
    }

    private static ToolException Broken(string detail) => Unavailable(
        $"bubblewrap failed: {TextCap.Cut(detail.Trim(), 500)}\nIf it was denied a permission: it needs user " +
        "namespaces, which Docker's default profile, AppArmor on Ubuntu 24.04 and systemd's RestrictNamespaces " +
        $"each forbid. Allow them, {WayOut}.");

    private static ToolException Unavailable(string why) =>
        new("sandbox_unavailable", $"The sandbox cannot work, so no command is run. {why}");
}
