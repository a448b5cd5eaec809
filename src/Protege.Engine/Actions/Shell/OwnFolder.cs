using System.Text;
using Protege.Engine.Actions.Marks;
using Protege.Engine.Actions.Reach;
using Protege.Engine.Platform;

namespace Protege.Engine.Actions.Shell;

/// <summary>A thread's folder, as a contained command gets it.</summary>
/// <param name="Kept">The entries that are not the thread's own, and so stay read-only.</param>
internal sealed record OwnFolder(string Path, IReadOnlyList<string> Kept)
{
    // Each is a mount, and bubblewrap's time to start grows with the square of their number.
    private const int MostKept = 200;

    // Well below PATH_MAX, so that whatever is found can still be named to bubblewrap.
    private const int MaxPathBytes = 3000;

    /// <summary>Null when no command can be contained in it.</summary>
    public static OwnFolder? Of(Places places, MarkView marks, string threadId)
    {
        if (!places.CanContain)
        {
            return null;
        }

        List<string> ownFiles = [];
        var kept = Directory.Exists(places.OwnFolder) ? KeptIn(places.OwnFolder) : [];
        kept?.AddRange(WithNamesElsewhere(ownFiles));
        return kept is { Count: <= MostKept } ? new OwnFolder(places.OwnFolder, kept) : null;

        // Null when the folder holds something that no mount can guard, so that it must be kept whole.
        List<string>? KeptIn(string folder)
        {
            var entries = Encoding.UTF8.GetByteCount(folder) < MaxPathBytes ? FolderEntry.TryList(folder) : null;
            if (entries is null || entries.Exists(entry => entry.Name.Contains('\uFFFD')
                || (entry.IsLink && !marks.IsOwn(System.IO.Path.Join(folder, entry.Name), threadId))))
            {
                return null;
            }

            List<string> found = [];
            foreach (var entry in entries.Where(entry => !entry.IsLink))
            {
                var path = System.IO.Path.Join(folder, entry.Name);
                if (!marks.IsOwn(path, threadId))
                {
                    found.Add(path);
                }
                else if (entry.IsFolder)
                {
                    found.AddRange(KeptIn(path) ?? [path]);
                }
                else
                {
                    ownFiles.Add(path);
                }
            }

            return found;
        }
    }

    // Through a hard link, a change here would be a change to that other file too.
    private static IEnumerable<string> WithNamesElsewhere(List<string> files) => files
        .GroupBy(path => EntryStatus.Of(path)?.Identity)
        .Where(names => OperatingSystem.IsLinux() && Posix.NameCount(names.First()) > names.Count())
        .SelectMany(names => names);
}
