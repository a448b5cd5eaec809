using System.Text;
using Protege.Engine.Actions.Reach;
using Protege.Engine.Platform;

namespace Protege.Engine.Actions.Marks;

/// <summary>How some folders stood at one moment, so that what has changed since can be told.</summary>
/// <param name="Skipped">Paths in them that are no run's to change.</param>
/// <param name="Stamps">Of every entry under the folders, by its real path.</param>
/// <param name="ByContentTime">Goes by the time of a file's content, and not by that of its details too.</param>
internal sealed record Survey(
    IReadOnlyList<string> Folders,
    IReadOnlyList<string> Skipped,
    IReadOnlyDictionary<string, string> Stamps,
    bool ByContentTime)
{
    // Well below PATH_MAX, so that every entry of a folder that is looked into can be named.
    private const int MaxPathBytes = 3000;

    /// <summary>Of the folders that are meant for the agent's files, whether or not the sandbox is on.</summary>
    public static Survey OfAgentFolders(Confinement confinement) => Of(new Bounds(
        confinement with { IsSandboxed = true, Writable = [Places.Files, .. confinement.Writable] },
        new ActionScope("", () => [], IsGuest: true, _ => { })));

    /// <summary>Of all that a command can change within some bounds.</summary>
    public static Survey Of(Bounds bounds, bool byContentTime = false)
    {
        List<string> folders = [.. bounds.Writable.Where(folder => bounds.OfShared(folder) == Access.Write)];
        var closed = folders.Where(bounds.HoldsProtected)
            .SelectMany(folder => (FolderEntry.TryList(folder) ?? []).Select(entry => Path.Join(folder, entry.Name)))
            .Where(path => bounds.OfShared(path) != Access.Write);
        return Take(folders, [.. bounds.Hidden.Union(bounds.ReadOnly).Union(closed)], byContentTime);
    }

    public static Survey Take(IReadOnlyList<string> folders, IReadOnlyList<string> skipped, bool byContentTime = false)
    {
        Dictionary<string, string> stamps = [];
        HashSet<string> passedOver = [.. skipped];
        Stack<string> pending = new(folders.Where(Directory.Exists));
        while (pending.TryPop(out var folder))
        {
            var entries = Encoding.UTF8.GetByteCount(folder) < MaxPathBytes ? FolderEntry.TryList(folder) : null;
            stamps[folder] = entries is null ? Fingerprint.Anything : Fingerprint.Folder;
            foreach (var entry in entries ?? [])
            {
                var path = Path.Join(folder, entry.Name);
                if (passedOver.Contains(path))
                {
                    continue;
                }

                stamps[path] = StampOf(path, byContentTime);
                if (stamps[path] == Fingerprint.Folder)
                {
                    pending.Push(path);
                }
            }
        }

        return new Survey(folders, skipped, stamps, byContentTime);
    }

    /// <summary>The paths of the files and links, by the number that they keep when they are moved.</summary>
    public ILookup<long, string> ByInode() => Stamps
        .Where(entry => entry.Value is not (Fingerprint.Folder or Fingerprint.Anything))
        .ToLookup(entry => EntryStatus.InodeIn(entry.Value), entry => entry.Key);

    public bool Covers(string path) =>
        Folders.Any(folder => path.Length > folder.Length && RealPath.MayBeIn(path, folder))
        && !Skipped.Any(skipped => RealPath.IsIn(path, skipped));

    /// <summary>Also true for what has gone, since it may have been read just before.</summary>
    public bool HasChanged(string path) =>
        Covers(path) && Stamps.GetValueOrDefault(path) != StampOf(path, ByContentTime);

    /// <summary>What is new or different now, each with its stamp.</summary>
    public Dictionary<string, string> Changes() => Take(Folders, Skipped, ByContentTime).Stamps
        .Where(now => Stamps.GetValueOrDefault(now.Key) != now.Value)
        .Where(now => now.Value != Fingerprint.Folder || !Folders.Contains(now.Key))
        .ToDictionary();

    // Of a folder only the name can be chosen, so a change among its entries is no change of its own.
    private static string StampOf(string path, bool byContentTime) => EntryStatus.Of(path) switch
    {
        null => Fingerprint.Anything,
        { Kind: EntryKind.Folder } => Fingerprint.Folder,
        { } status => (byContentTime ? status with { Changed = status.Written } : status).Stamp,
    };
}
