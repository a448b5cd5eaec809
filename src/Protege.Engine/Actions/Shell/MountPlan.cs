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
    private readonly CancellationToken _cancellation;
    private readonly List<string> _mounts = [];
    private readonly List<string> _sealed = ["/", "/proc"];
    private readonly HashSet<string> _pinned = [];

    public MountPlan(Bounds bounds, string? home, IEnumerable<string> searchPath, CancellationToken cancellation)
    {
        (_bounds, _cancellation) = (bounds, cancellation);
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

        ShowAttachments();
    }

    public IEnumerable<string> Arguments =>
        _mounts.Concat(_sealed.SelectMany(path => (string[])["--remount-ro", path]));

    public List<Staging> Stagings { get; } = [];

    /// <summary>
    /// True when the plan names paths that another command could swap, so that none may run beside this one.
    /// </summary>
    public bool MustRunAlone => _pinned.Count > 0;

    /// <summary>Always made anew from the run's attachment folders, even where the real one is a link.</summary>
    private string Memory => Path.Join(_bounds.Root, "memory");

    private void Show(string path, bool isFolder)
    {
        var access = _bounds.OfShared(path);
        if (access == Access.None)
        {
            return;
        }

        var holdsWritable = _bounds.Writable.Any(inner => inner != path && RealPath.IsIn(inner, path));
        if (isFolder && (holdsWritable || _bounds.HoldsProtected(path)))
        {
            Rebuild(path, access);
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
            if (_bounds.OfShared(path) == Access.None || path == Memory || entry.Name.Contains('\uFFFD'))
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
                else if (entry.IsFolder)
                {
                    folders.Push(Path.Join(folder, entry.Name));
                }
            }
        }
    }

    private void CoverFound(string path, bool isFolder, string top, Access access)
    {
        if (access == Access.Write)
        {
            // A mount point cannot be renamed, so the secret cannot be carried to where the next look misses it.
            _pinned.Add(top);
            for (var end = top.Length + 1; end < path.Length; end++)
            {
                if (path[end] == '/' && _pinned.Add(path[..end]))
                {
                    _mounts.AddRange(["--bind", path[..end], path[..end]]);
                }
            }
        }

        Cover(path, isFolder);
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
