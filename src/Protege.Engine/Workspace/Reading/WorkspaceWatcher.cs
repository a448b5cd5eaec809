using Protege.Engine.Logging;

namespace Protege.Engine.Workspace.Reading;

[Flags]
internal enum WorkspaceEdits
{
    None = 0,
    Settings = 1,
    Responsibilities = 2,

    /// <summary>A watched folder itself came, went or was replaced.</summary>
    Folders = 4,
}

/// <summary>Tells of edits once they have settled. The busy folders, memory/ and tmp/, are never watched.</summary>
internal sealed class WorkspaceWatcher : IDisposable
{
    private const WorkspaceEdits Everything = WorkspaceEdits.Settings | WorkspaceEdits.Responsibilities;

    private readonly Lock gate = new();
    private readonly List<FileSystemWatcher> watchers = [];
    private readonly WorkspacePaths paths;
    private readonly EventLog log;
    private readonly Action<WorkspaceEdits> onEdit;
    private readonly ITimer settle;
    private WorkspaceEdits pending;
    private bool disposed;

    public WorkspaceWatcher(WorkspacePaths paths, EventLog log, TimeProvider time, Action<WorkspaceEdits> onEdit)
    {
        this.paths = paths;
        this.log = log;
        this.onEdit = onEdit;
        settle = time.CreateTimer(_ => Settled(), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
        lock (gate)
        {
            Start();
        }
    }

    /// <summary>Long enough for an editor to finish saving.</summary>
    public static TimeSpan SettleTime => TimeSpan.FromMilliseconds(200);

    public void Dispose()
    {
        lock (gate)
        {
            disposed = true;
            settle.Dispose();
            Stop();
        }
    }

    public static WorkspaceEdits Classify(string relativePath) => relativePath.Split('/') switch
    {
        [WorkspacePaths.SecretsFile or WorkspacePaths.LocalSecretsFile] => WorkspaceEdits.Settings,
        ["configs" or "personas" or "extensions"] => Everything | WorkspaceEdits.Folders,

        // Mounted configuration is swapped by renaming a link called ..data.
        ["configs" or "extensions", var file] when file.EndsWith(".json", StringComparison.Ordinal) || file == "..data" =>
            WorkspaceEdits.Settings,
        ["personas", _] or ["personas", _, "persona.json"] => Everything,
        ["personas", _, "responsibilities", ..] => WorkspaceEdits.Responsibilities,
        _ => WorkspaceEdits.None,
    };

    private void Start()
    {
        Add(paths.Root, deep: false);
        Add(paths.Configs, deep: false);
        Add(paths.Extensions, deep: false);
        Add(paths.Personas, deep: true);
    }

    private void Stop()
    {
        watchers.ForEach(watcher => watcher.Dispose());
        watchers.Clear();
    }

    private void Add(string folder, bool deep)
    {
        if (!Directory.Exists(folder))
        {
            return;
        }

        try
        {
            var watcher = new FileSystemWatcher(folder) { IncludeSubdirectories = deep };
            watchers.Add(watcher);
            watcher.Changed += OnEvent;
            watcher.Created += OnEvent;
            watcher.Deleted += OnEvent;
            watcher.Renamed += OnEvent;

            // Events were lost, so anything may have changed.
            watcher.Error += (_, _) => Note(Everything);
            watcher.EnableRaisingEvents = true;
        }
        catch (Exception refused) when (
            refused is IOException or UnauthorizedAccessException or ArgumentException or PlatformNotSupportedException)
        {
            log.Error("gateway.settings.watch_failed", ("path", folder),
                ("message", $"Edits in this folder take effect only after a restart. {refused.Message}"));
        }
    }

    private void OnEvent(object sender, FileSystemEventArgs change)
    {
        var edits = Classify(paths.Display(change.FullPath));
        if (change is RenamedEventArgs rename)
        {
            edits |= Classify(paths.Display(rename.OldFullPath));
        }

        // Some systems call a folder changed whenever a file in it is; that file has an event of its own.
        if (edits != WorkspaceEdits.None
            && !(change.ChangeType == WatcherChangeTypes.Changed && edits.HasFlag(WorkspaceEdits.Folders)))
        {
            Note(edits);
        }
    }

    private void Note(WorkspaceEdits edits)
    {
        lock (gate)
        {
            if (!disposed)
            {
                pending |= edits;
                settle.Change(SettleTime, Timeout.InfiniteTimeSpan);
            }
        }
    }

    private void Settled()
    {
        WorkspaceEdits edits;
        lock (gate)
        {
            (edits, pending) = (disposed ? WorkspaceEdits.None : pending, WorkspaceEdits.None);
            if (edits.HasFlag(WorkspaceEdits.Folders))
            {
                Stop();
                Start();
            }
        }

        onEdit(edits);
    }
}
