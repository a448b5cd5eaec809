using System.Text;
using Protege.Engine.Actions.Reach;
using Protege.Engine.Platform;

namespace Protege.Engine.Actions.Marks;

/// <summary>How some folders stood at one moment, so that what has changed since can be told.</summary>
/// <param name="Skipped">Paths in them that are no run's to change.</param>
/// <param name="Stamps">Of every entry under the folders, by its real path.</param>
internal sealed record Survey(
    IReadOnlyList<string> Folders, IReadOnlyList<string> Skipped, IReadOnlyDictionary<string, string> Stamps)
{
    // Well below PATH_MAX, so that every entry of a folder that is looked into can be named.
    private const int MaxPathBytes = 3000;

    public static Survey Take(IReadOnlyList<string> folders, IReadOnlyList<string> skipped)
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

                stamps[path] = StampOf(path);
                if (stamps[path] == Fingerprint.Folder)
                {
                    pending.Push(path);
                }
            }
        }

        return new Survey(folders, skipped, stamps);
    }

    public bool Covers(string path) =>
        Folders.Any(folder => path.Length > folder.Length && RealPath.MayBeIn(path, folder))
        && !Skipped.Any(skipped => RealPath.IsIn(path, skipped));

    /// <summary>Also true for what has gone, since it may have been read just before.</summary>
    public bool HasChanged(string path) => Covers(path) && Stamps.GetValueOrDefault(path) != StampOf(path);

    /// <summary>What is new or different now, each with its stamp.</summary>
    public Dictionary<string, string> Changes() => Take(Folders, Skipped).Stamps
        .Where(now => Stamps.GetValueOrDefault(now.Key) != now.Value)
        .Where(now => now.Value != Fingerprint.Folder || !Folders.Contains(now.Key))
        .ToDictionary();

    // Of a folder only the name can be chosen, so a change among its entries is no change of its own.
    private static string StampOf(string path) => EntryStatus.Of(path) switch
    {
        null => Fingerprint.Anything,
        { Kind: EntryKind.Folder } => Fingerprint.Folder,
        { } status => status.Stamp,
    };
}
