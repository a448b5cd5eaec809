using System.Text;
using Protege.Engine.Actions.Files;
using Protege.Engine.Actions.Reach;
using Protege.Engine.Platform;

namespace Protege.Engine.Actions.Shell;

/// <summary>
/// Stands in for a writable folder that holds hidden files: the same tree without them, made of hard links. What the
/// command adds, renames and removes there is done to the real folder when it has ended.
/// </summary>
/// <remarks>A mount could cover a file's content but not its name, and what is mounted cannot be renamed.</remarks>
internal sealed class Mirror(string folder, HiddenFiles hidden, Bounds bounds)
{
    // Well below PATH_MAX, so that every entry of a folder that is looked into can be named.
    private const int MaxPathBytes = 3000;
    private const UnixFileMode OwnerAll = UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute;

    private readonly List<string> _notes = [];
    private Given? _top;

    /// <summary>Inside the folder, because a hard link cannot leave its file system.</summary>
    public string Location { get; } = Path.Join(folder, $"{ProtectedPaths.ScratchPrefix}{Guid.NewGuid():N}");

    public void Build(CancellationToken cancellation)
    {
        _top = new Given(EntryStatus.Of(folder) ?? throw new DirectoryNotFoundException());
        Fill(folder, Location, _top, cancellation);
    }

    /// <summary>Gives a line for each change that could not be made as the command made it.</summary>
    public List<string> Commit()
    {
        if (_top is not null && Directory.Exists(Location) && !EntryChange.Try(() => Merge(folder, Location, _top)))
        {
            _notes.Add($"sandbox: some changes could not be applied, and are in {bounds.Shown(Location)}.");
        }

        return _notes;
    }

    private static UnixFileMode ModeOf(string path) => new DirectoryInfo(path).UnixFileMode;

    private static void SetMode(string path, UnixFileMode mode)
    {
        if (!OperatingSystem.IsWindows())
        {
            File.SetUnixFileMode(path, mode);
        }
    }

    private static bool IsStill(string path, Given given) => EntryStatus.Of(path)?.Identity == given.Real.Identity;

    private static Given? Share(string real, string shown, EntryStatus status)
    {
        if (Posix.TryLink(real, shown))
        {
            return new Given(status);
        }

        // Linux lets nobody link to another user's file that they cannot write.
        var isCopied = status.Kind switch
        {
            EntryKind.File => EntryChange.Try(() => File.Copy(real, shown)),
            EntryKind.Link =>
                EntryChange.Try(() => File.CreateSymbolicLink(shown, new FileInfo(real).LinkTarget ?? "")),
            _ => false,
        };
        return isCopied ? new Given(status, EntryStatus.Of(shown)) : null;
    }

    private void Fill(string real, string shown, Given given, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        Directory.CreateDirectory(shown);
        var entries = Encoding.UTF8.GetByteCount(shown) < MaxPathBytes ? FolderEntry.TryList(real) : null;
        foreach (var name in (entries ?? []).Select(entry => entry.Name))
        {
            var (from, to) = (Path.Join(real, name), Path.Join(shown, name));
            if (IsLeftOut(name) || hidden.Contains(from) || EntryStatus.Of(from) is not { } status)
            {
                continue;
            }

            if (status.Kind == EntryKind.Folder)
            {
                Fill(from, to, given.Entries[name] = new Given(status), cancellation);
            }
            else if (Share(from, to, status) is { } shared)
            {
                given.Entries[name] = shared;
            }
        }

        if (new DirectoryInfo(real) is { Exists: true } original)
        {
            Directory.SetLastWriteTimeUtc(shown, original.LastWriteTimeUtc);
            SetMode(shown, ModeOf(real));
        }

        given.Mode = ModeOf(shown);
    }

    private static bool IsLeftOut(string name) => ProtectedPaths.IsSecretName(name)
        || name.StartsWith(ProtectedPaths.ScratchPrefix, StringComparison.OrdinalIgnoreCase);

    /// <summary>Carries a folder's changes over, and removes it. Throws if something is left in it.</summary>
    private void Merge(string real, string shown, Given given)
    {
        var mode = ModeOf(shown);
        SetMode(shown, mode | OwnerAll);
        var now = FolderEntry.In(shown).DistinctBy(entry => entry.Name).ToDictionary(entry => entry.Name);
        foreach (var (name, old) in given.Entries.ToList())
        {
            if (!now.TryGetValue(name, out var entry) || entry.IsFolder != old.IsFolder)
            {
                given.Entries.Remove(name);
                if (!EntryChange.Try(() => Remove(Path.Join(real, name), old)))
                {
                    _notes.Add($"sandbox: {bounds.Shown(Path.Join(real, name))} could not be removed whole.");
                }
            }
        }

        foreach (var name in now.Keys)
        {
            EntryChange.Try(
                () => Keep(Path.Join(real, name), Path.Join(shown, name), given.Entries.GetValueOrDefault(name)));
        }

        if (given.Mode is { } before && before != mode)
        {
            using var pinned = new PinnedPath(real);
            SetMode(pinned.Path, mode);
        }

        Directory.Delete(shown);
    }

    private static void Remove(string real, Given given)
    {
        if (!IsStill(real, given))
        {
            return;
        }

        foreach (var (name, inner) in given.Entries)
        {
            EntryChange.Try(() => Remove(Path.Join(real, name), inner));
        }

        using var above = new PinnedPath(Path.GetDirectoryName(real) ?? real);
        Action<string> delete = given.IsFolder ? Directory.Delete : File.Delete;
        delete(Path.Join(above.Path, Path.GetFileName(real)));
    }

    private void Keep(string real, string shown, Given? given)
    {
        var made = EntryStatus.Of(shown) ?? throw new FileNotFoundException();
        if (given is { IsFolder: true })
        {
            Merge(real, shown, given);
            return;
        }

        if (given is not null && (given.Copy is { } copy ? made == copy : made.Identity == given.Real.Identity))
        {
            File.Delete(shown);
            return;
        }

        var there = EntryStatus.Of(real);
        if (bounds.OfShared(real) != Access.Write)
        {
            _notes.Add($"sandbox: {bounds.Shown(real)} is a protected name, so it was not kept.");
            Action<string> delete = made.Kind == EntryKind.Folder ? path => Directory.Delete(path, true) : File.Delete;
            delete(shown);
        }
        else if (made.Kind == EntryKind.Folder && there?.Kind == EntryKind.Folder)
        {
            Merge(real, shown, new Given(there.Value));
        }
        else
        {
            Move(shown, there is null || (given is not null && IsStill(real, given)) ? real : Beside(real));
        }
    }

    private string Beside(string taken)
    {
        var free = $"{taken}.{Guid.NewGuid().ToString("N")[..8]}.conflict";
        _notes.Add($"sandbox: {bounds.Shown(taken)} is hidden or has changed, so yours is {bounds.Shown(free)}.");
        return free;
    }

    private static void Move(string shown, string real)
    {
        using var above = PinnedPath.CreateFolder(Path.GetDirectoryName(real) ?? real);
        Posix.Rename(shown, Path.Join(above.Path, Path.GetFileName(real)));
    }

    /// <summary>An entry as the command got it.</summary>
    /// <param name="Copy">Of the command's own copy, where no link could be made.</param>
    private sealed record Given(EntryStatus Real, EntryStatus? Copy = null)
    {
        public bool IsFolder => Real.Kind == EntryKind.Folder;

        public Dictionary<string, Given> Entries { get; } = [];

        public UnixFileMode? Mode { get; set; }
    }
}
