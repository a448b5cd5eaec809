using System.Text;
using Protege.Engine.Actions.Reach;
using Protege.Engine.Platform;

namespace Protege.Engine.Actions.Shell;

/// <summary>The mounts that give one command exactly what its bounds allow. Making the plan changes nothing.</summary>
/// <remarks>
/// A folder that holds a protected path is never mounted itself. It is rebuilt from its allowed entries, so a secret
/// that appears or is replaced later stays unseen, and no command can rename those entries, which makes them safe to
/// mount by name while other commands run.
/// </remarks>
internal sealed class MountPlan
{
    // Each is a mount, and bubblewrap's time to start grows with the square of their number.
    private const int MaxAttachmentFolders = 200;

    // Well below PATH_MAX, so that whatever is found can still be named to bubblewrap.
    private const int MaxPathBytes = 3000;

    private readonly Bounds _bounds;
    private readonly CommandView _view;
    private readonly CancellationToken _cancellation;
    private readonly List<string> _mounts = [];
    private readonly List<string> _sealed = ["/", "/proc"];
    private readonly HashSet<string> _pinned = [];

    public MountPlan(
        Bounds bounds, CommandView view, string? home, IEnumerable<string> searchPath, CancellationToken cancellation)
    {
        (_bounds, _view, _cancellation) = (bounds, view, cancellation);
        var system = SystemView.Paths(searchPath);
        foreach (var path in system)
        {
            // As a mount, /lib would be a second way into /usr/lib, past whatever is covered there.
            var target = path.StartsWith("/etc/", StringComparison.Ordinal) ? null : new FileInfo(path).LinkTarget;
            _mounts.AddRange(target is null ? ["--ro-bind-try", path, path] : ["--symlink", target, path]);
        }

        _mounts.AddRange(["--proc", "/proc", "--dev", "/dev", "--tmpfs", "/tmp"]);

        // A key or a home may lie among the system's files. Service accounts have folders such as /usr/sbin for a home.
        home = home?.EndsWith("bin", StringComparison.Ordinal) == false ? RealPath.Of(home, "/") : null;
        foreach (var path in bounds.Hidden.Append(home).OfType<string>().Where(Path.Exists)
            .Where(path => system.Exists(shown => path != shown && RealPath.IsIn(path, shown)))
            .Where(path => !RealPath.IsIn(path, bounds.Root)).Distinct().OrderDescending(StringComparer.Ordinal))
        {
            Cover(path, Directory.Exists(path), seal: false);
        }

        var tops = bounds.Writable.Append(bounds.Root).Distinct().ToList();
        foreach (var top in tops.Where(top => !tops.Exists(other => other != top && RealPath.IsIn(top, other))))
        {
            Show(top, isFolder: true);
        }

        ShowOwnFolder();
        ShowAttachments();
    }

    public IEnumerable<string> Arguments =>
        _mounts.Concat(_sealed.SelectMany(path => (string[])["--remount-ro", path]));

    public List<Staging> Stagings { get; } = [];

    public List<Mirror> Mirrors { get; } = [];

    /// <summary>
    /// True when the plan names paths that another command could swap, so that none may run beside this one.
    /// </summary>
    public bool MustRunAlone { get; private set; }

    /// <summary>Always made anew from the run's attachment folders, even where the real one is a link.</summary>
    private string Memory => Path.Join(_bounds.Root, "memory");

    private void Show(string path, bool isFolder)
    {
        var access = _bounds.OfShared(path);
        if (access == Access.None)
        {
            return;
        }

        access = _view.Only is null ? access : Access.Read;
        var holdsWritable = _bounds.Writable.Any(inner => inner != path && RealPath.IsIn(inner, path));
        var holdsHidden = isFolder && _view.Hidden.AreUnder(path);
        if (isFolder && (holdsWritable || _bounds.HoldsProtected(path) || (holdsHidden && access == Access.Read)))
        {
            Rebuild(path, access);
        }
        else if (holdsHidden)
        {
            Mirrors.Add(new Mirror(path, _view.Hidden, _bounds));
            _mounts.AddRange(["--bind", Mirrors[^1].Location, path]);
        }
        else
        {
            _mounts.AddRange([access == Access.Write ? "--bind-try" : "--ro-bind-try", path, path]);
            if (isFolder)
            {
                CoverSecrets(path, access);
            }
        }
    }

    // No hard link can cross from one mount to another, so the command cannot bring another file in here.
    private void ShowOwnFolder()
    {
        if (_view.Only is not { } own)
        {
            return;
        }

        _mounts.AddRange(["--bind", own.Path, own.Path]);
        foreach (var path in own.Kept)
        {
            PinWay(own.Path, path);
        }

        foreach (var path in own.Kept)
        {
            _mounts.AddRange(["--ro-bind", path, path]);
        }

        CoverSecrets(own.Path, Access.Write);
    }

    private void Rebuild(string folder, Access access)
    {
        var staging = access == Access.Write ? new Staging(folder) : null;
        if (staging is null)
        {
            Cover(folder, isFolder: true);
        }
        else
        {
            Stagings.Add(staging);
            _mounts.AddRange(["--bind", staging.Path, folder]);
        }

        foreach (var entry in FolderEntry.TryList(folder) ?? [])
        {
            // A name that is not UTF-8 cannot be passed on; as a mount's source it would be another, unguarded name.
            var path = Path.Join(folder, entry.Name);
            if (_bounds.OfShared(path) == Access.None || _view.Hidden.Contains(path) || path == Memory
                || entry.Name.Contains('\uFFFD'))
            {
                continue;
            }

            staging?.Given.Add(entry.Name);
            if (!entry.IsLink)
            {
                Show(path, entry.IsFolder);
            }
            else if (new FileInfo(path).LinkTarget is { } target)
            {
                _mounts.AddRange(["--symlink", target, path]);
            }
        }
    }

    /// <summary>
    /// Hides what has a secret's name anywhere under a mounted folder, and what could not be looked into.
    /// </summary>
    private void CoverSecrets(string top, Access access)
    {
        var folders = new Stack<string>([top]);
        while (folders.TryPop(out var folder))
        {
            _cancellation.ThrowIfCancellationRequested();
            var entries = Encoding.UTF8.GetByteCount(folder) < MaxPathBytes ? FolderEntry.TryList(folder) : null;
            if (entries is null && Directory.Exists(folder))
            {
                CoverFound(folder, isFolder: true, top, access);
            }

            foreach (var entry in (entries ?? []).Where(entry => !entry.IsLink))
            {
                if (ProtectedPaths.IsSecretName(entry.Name))
                {
                    CoverFound(Path.Join(folder, entry.Name), entry.IsFolder, top, access);
                }
                else if (entry.IsFolder && Path.Join(folder, entry.Name) != _view.Only?.Path)
                {
                    folders.Push(Path.Join(folder, entry.Name));
                }
            }
        }
    }

    private void CoverFound(string path, bool isFolder, string top, Access access)
    {
        MustRunAlone |= _bounds.OfShared(top) == Access.Write;
        if (access == Access.Write)
        {
            // The secret must not be carried to where the next look misses it.
            PinWay(top, path);
        }

        Cover(path, isFolder);
    }

    /// <summary>Makes mount points, which cannot be renamed, of the folders between the two.</summary>
    private void PinWay(string top, string path)
    {
        for (var end = path.IndexOf('/', top.Length + 1); end > 0; end = path.IndexOf('/', end + 1))
        {
            var folder = path[..end];
            if (_view.Only?.Kept.Contains(folder) == true)
            {
                return;
            }

            if (_pinned.Add(folder))
            {
                _mounts.AddRange(["--bind", folder, folder]);
            }
        }
    }

    private void Cover(string path, bool isFolder, bool seal = true)
    {
        _mounts.AddRange(isFolder ? ["--tmpfs", path] : ["--ro-bind", "/dev/null", path]);
        if (isFolder && seal)
        {
            _sealed.Add(path);
        }
    }

    private void ShowAttachments()
    {
        if (_bounds.Attachments.Count == 0)
        {
            return;
        }

        Stagings.Find(staging => Path.GetDirectoryName(staging.Path) == _bounds.Root)?.Given.Add("memory");
        Cover(Memory, isFolder: true);
        foreach (var (shown, real) in _bounds.Attachments.TakeLast(MaxAttachmentFolders))
        {
            _mounts.AddRange(["--ro-bind-try", real, shown]);
        }
    }
}
