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

    private readonly Lock _gate = new();
    private readonly List<FileSystemWatcher> _watchers = [];
    private readonly WorkspacePaths _paths;
    private readonly EventLog _log;
    private readonly Action<WorkspaceEdits> _onEdit;
    private readonly ITimer _settle;
    private WorkspaceEdits _pending;
    private bool _disposed;

    public WorkspaceWatcher(WorkspacePaths paths, EventLog log, TimeProvider time, Action<WorkspaceEdits> onEdit)
    {
        _paths = paths;
        _log = log;
        _onEdit = onEdit;
        _settle = time.CreateTimer(_ => Settled(), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
        lock (_gate)
        {
            Start();
        }
    }

    /// <summary>Long enough for an editor to finish saving.</summary>
    public static TimeSpan SettleTime => TimeSpan.FromMilliseconds(200);

    public void Dispose()
    {
        lock (_gate)
        {
            _disposed = true;
            _settle.Dispose();
            Stop();
        }
    }

    public static WorkspaceEdits Classify(string relativePath) => relativePath.Split('/') switch
    {
        [WorkspacePaths.SecretsFile or WorkspacePaths.LocalSecretsFile] => WorkspaceEdits.Settings,
        ["configs" or "personas" or "extensions"] => Everything | WorkspaceEdits.Folders,

        // Mounted configuration is swapped by renaming a link called ..data.
        ["configs" or "extensions", var file]
            when file.EndsWith(".json", StringComparison.Ordinal) || file == "..data" =>
            WorkspaceEdits.Settings,
        ["personas", _] or ["personas", _, "persona.json"] => Everything,
        ["personas", _, "responsibilities", ..] => WorkspaceEdits.Responsibilities,
        _ => WorkspaceEdits.None,
    };

    private void Start()
    {
        Add(_paths.Root, deep: false);
        Add(_paths.Configs, deep: false);
        Add(_paths.Extensions, deep: false);
        Add(_paths.Personas, deep: true);
    }

    private void Stop()
    {
        _watchers.ForEach(watcher => watcher.Dispose());
        _watchers.Clear();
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
            _watchers.Add(watcher);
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
            _log.Error("gateway.settings.watch_failed", ("path", folder),
                ("message", $"Edits in this folder take effect only after a restart. {refused.Message}"));
        }
    }

    private void OnEvent(object sender, FileSystemEventArgs change)
    {
        var edits = Classify(_paths.Display(change.FullPath));
        if (change is RenamedEventArgs rename)
        {
            edits |= Classify(_paths.Display(rename.OldFullPath));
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
        lock (_gate)
        {
            if (!_disposed)
            {
                _pending |= edits;
                _settle.Change(SettleTime, Timeout.InfiniteTimeSpan);
            }
        }
    }

    private void Settled()
    {
        WorkspaceEdits edits;
        lock (_gate)
        {
            (edits, _pending) = (_disposed ? WorkspaceEdits.None : _pending, WorkspaceEdits.None);
            if (edits.HasFlag(WorkspaceEdits.Folders))
            {
                Stop();
                Start();
            }
        }

        _onEdit(edits);
    }
}
