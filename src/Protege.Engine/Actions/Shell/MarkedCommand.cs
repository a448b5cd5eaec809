using System.ComponentModel;
using Protege.Engine.Actions.Marks;
using Protege.Engine.Actions.Reach;
using Protege.Engine.Storage;
using Protege.Toolkit;

namespace Protege.Engine.Actions.Shell;

/// <summary>One command on its turn: it is kept from marked files, or else what it changes is marked.</summary>
/// <param name="mark">The mark that its changes take.</param>
internal sealed class MarkedCommand(
    Command command, Bounds bounds, Places places, ActionScope scope, FileMarks marks, Mark mark)
{
    /// <summary>How many files, folders and links it could not see.</summary>
    public int HiddenCount { get; private set; }

    /// <summary>The marked entries in a command's reach, by real path.</summary>
    public static Dictionary<string, Mark> InReach(MarkView marks, Bounds bounds) =>
        marks.All().Where(entry => bounds.OfShared(entry.Key) != Access.None).ToDictionary();

    /// <param name="busy">The folders in which contained commands are writing.</param>
    public async Task<CommandOutcome> RunInSandboxAsync(
        Footing footing, IReadOnlyList<string> busy, Func<CommandView, Task<CommandOutcome>> run)
    {
        var view = footing switch
        {
            Footing.Contained => new CommandView(HiddenFiles.None, DemandOwnFolder()),
            Footing.Clean or Footing.Fetching => new CommandView(Hide(busy)),
            _ => CommandView.Whole,
        };
        if (!mark.IsExposed)
        {
            return await run(view);
        }

        // Each hard link of a mirror changes its file's details, so then only the time of the content can tell.
        var before = view.Only is { } only
            ? Survey.Take([only.Path], [])
            : Survey.Of(bounds, byContentTime: view.Hidden.Count > 0);
        var intent = marks.Begin(mark, scope, before);
        try
        {
            return await run(view);
        }
        finally
        {
            marks.Settle(intent, mark);
        }
    }

    public async Task<CommandOutcome> RunOnHostAsync(
        Confinement confinement, TimeProvider time, CancellationToken cancellation)
    {
        var marked = mark.IsExposed ? [] : marks.View().All();
        var taken = marked.Values.Aggregate(mark, (first, later) => first.With(later));
        if (!taken.IsExposed)
        {
            return await StartAsync();
        }

        var intent = marks.Begin(taken, scope, Survey.OfAgentFolders(confinement));
        var output = "";
        using var watch = marked.Count > 0 ? Contact.Watch(marked.Keys) : null;
        try
        {
            var outcome = await StartAsync();
            output = outcome.Stdout + outcome.Stderr;
            return outcome;
        }
        finally
        {
            var met = new Contact(marked, bounds.Root, watch).Met(command, output);
            marks.Settle(intent, mark.With(met));
            if (met.IsExposed)
            {
                scope.Expose(met);
            }
        }

        async Task<CommandOutcome> StartAsync()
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
    }

    private OwnFolder DemandOwnFolder() =>
        OwnFolder.Of(places, marks.View(), scope.ThreadId) ?? throw new ToolException(
            "approval_required",
            $"The command cannot be kept to {Places.ThreadFolder(scope.ThreadId)}, so it was not run. "
                + "Call again to ask for approval.");

    private HiddenFiles Hide(IReadOnlyList<string> busy)
    {
        HiddenFiles hidden = new([.. InReach(marks.View(), bounds).Keys.Union(busy)]);
        HiddenCount = hidden.Count;
        return hidden.Cover(command.Folder)
            ? throw new ToolException("access_denied", "The workdir holds outside text. Set markedFiles to use it.")
            : hidden;
    }
}
