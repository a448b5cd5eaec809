using Protege.Engine.Platform;

namespace Protege.Engine.Actions.Reach;

/// <summary>What a confined run must not see, and what it may see but not change, as the disk stands now.</summary>
internal sealed class ProtectedPaths
{
    /// <summary>Begins the names of our own short-lived files and folders.</summary>
    public const string ScratchPrefix = ".protege-scratch-";

    private readonly List<string> _hidden = [];
    private readonly List<string> _readOnly = [];
    private readonly string _root;

    /// <summary>The home folder, where the run's reach takes it in: its dot files hold other programs' keys.</summary>
    private readonly string? _home;

    private readonly IReadOnlyList<string> _granted;

    /// <param name="granted">The workspace and the writable folders.</param>
    public ProtectedPaths(Confinement confinement, string root, IReadOnlyList<string> granted)
    {
        (_root, _granted) = (root, granted);
        _home = confinement.Home is { Length: > 0 } home ? RealPath.Of(home, root) : null;
        Add(_hidden, "memory", linkDepth: 2);
        Add(_hidden, "configs", linkDepth: 1);
        Add(_hidden, "extensions", linkDepth: 3);
        string[] others =
            ["tmp", "backups", ".secrets", ".secrets.local", ".relay.env", "/proc", .. confinement.KeyFiles];
        foreach (var path in others.Concat(NamesIn(root).Where(IsSecretName)).Concat(LogPaths(confinement)))
        {
            Add(_hidden, path);
        }

        foreach (var persona in NamesIn(Path.Join(root, "personas")))
        {
            Add(_hidden, Path.Join("personas", persona, "passport.key"));
        }

        // History may hold old secrets, and a hook or setting written there would run as the owner.
        for (var folder = root; folder is not null; folder = Path.GetDirectoryName(folder))
        {
            Add(_hidden, Path.Join(folder, ".git"));
        }

        // These steer later runs of the owner's, or are the program itself.
        Add(_readOnly, "prompts", linkDepth: 2);
        Add(_readOnly, "personas", linkDepth: 3);
        Add(_readOnly, AppContext.BaseDirectory);
    }

    public IReadOnlyList<string> Hidden => _hidden;

    public IReadOnlyList<string> ReadOnly => _readOnly;

    /// <summary>Names that are out of reach in any folder.</summary>
    public static bool IsSecretName(string name)
    {
        name = RealPath.Folded(name);
        return name.StartsWith(".secrets", StringComparison.OrdinalIgnoreCase)
            || name.EndsWith(".protege-backup.zip", StringComparison.OrdinalIgnoreCase)
            || name.Equals(".relay.env", StringComparison.OrdinalIgnoreCase)
            || name.Equals("passport.key", StringComparison.OrdinalIgnoreCase);
    }

    public Access Ceiling(string path) =>
        _hidden.Exists(hidden => RealPath.MayBeIn(path, hidden)) || HasHiddenName(path) ? Access.None
        : _readOnly.Exists(kept => RealPath.MayBeIn(path, kept)) ? Access.Read
        : Access.Write;

    /// <summary>True when a protected path lies under this one, so that it must stay the folder that it is.</summary>
    public bool AreUnder(string path) => _hidden.Concat(_readOnly).Append(_home).Any(
        inner => inner is not null && RealPath.MayBeIn(inner, path) && (inner.Length > path.Length || inner == _home));

    private bool HasHiddenName(string path)
    {
        // A granted folder and the way to it are never hidden by name: a workspace may well be ~/.config/protege.
        for (var at = path; !_granted.Any(granted => granted == at || (at == path && RealPath.IsIn(granted, at)));)
        {
            if (Path.GetDirectoryName(at) is not { } parent)
            {
                return false;
            }

            var name = Path.GetFileName(at);
            if (IsSecretName(name) || name.StartsWith(ScratchPrefix, StringComparison.OrdinalIgnoreCase)
                || (parent == _home && name.StartsWith('.')))
            {
                return true;
            }

            at = parent;
        }

        return false;
    }

    // Where the logs go into the workspace's root or above it, only the files can be hidden.
    private IEnumerable<string> LogPaths(Confinement confinement)
    {
        var logs = RealPath.Of(confinement.LogsFolder, _root);
        return RealPath.IsIn(_root, logs)
            ? NamesIn(logs).Where(name => name.StartsWith("protege", StringComparison.Ordinal) && name.Contains(".log"))
                .Append("protege.log").Select(name => Path.Join(logs, name))
            : [confinement.LogsFolder];
    }

    /// <summary>
    /// Protects a path, the links on the way to it, and the targets of links down to a depth inside it.
    /// </summary>
    private void Add(List<string> list, string path, int linkDepth = 0)
    {
        var links = new List<string>();
        try
        {
            var real = RealPath.Of(path, _root, links);
            if (!RealPath.IsIn(_root, real))
            {
                list.Add(real);
                AddLinksIn(list, real, linkDepth);
            }
        }
        catch (IOException)
        {
            // A loop leads nowhere, so its links are all that there is to protect.
            list.AddRange(links);
        }

        _readOnly.AddRange(links);
    }

    private void AddLinksIn(List<string> list, string folder, int depth)
    {
        foreach (var entry in depth > 0 ? FolderEntry.TryList(folder) ?? [] : [])
        {
            var path = Path.Join(folder, entry.Name);
            if (entry.IsLink)
            {
                Add(list, path, depth - 1);
            }
            else if (entry.IsFolder && entry.Name != "node_modules")
            {
                AddLinksIn(list, path, depth - 1);
            }
        }
    }

    private static IEnumerable<string> NamesIn(string folder) =>
        (FolderEntry.TryList(folder) ?? []).Select(entry => entry.Name);
}
