using Protege.Engine.Platform;
using Protege.Engine.Storage;

namespace Protege.Engine.Actions.Marks;

/// <summary>
/// An exposed command that has begun. It is on disk before the command starts, and until it is settled, whatever
/// differs from its survey has its mark.
/// </summary>
internal sealed record Intent(string Id, Mark Mark, string ThreadId, bool IsContained, Survey Before)
{
    // An unpacked archive or an installed package would otherwise fill the ledger.
    private const int MostSingleMarks = 2000;

    /// <summary>The marks for what has changed since the command began.</summary>
    /// <param name="wasAlone">No other call wrote meanwhile, so what is new is this command's.</param>
    public List<FileMark> Outcome(Ledger ledger, bool wasAlone)
    {
        var changes = Before.Changes();
        if (changes.Count > MostSingleMarks)
        {
            changes = ByWholeFolders(changes);
        }

        var older = Before.ByInode();
        List<FileMark> marks = [];
        foreach (var (path, stamp) in changes)
        {
            var print = stamp == Fingerprint.Anything ? stamp : Fingerprint.Of(path, EntryStatus.Of(path)?.Kind);
            var earlier = ledger.At(path);
            if (earlier is not null && earlier.Prints[^1] == print && earlier.Mark.Exposure >= Mark.Exposure)
            {
                // Another call has marked this very content meanwhile.
                continue;
            }

            // A file that was only moved is no more the thread's than it was. A contained command moves only its own.
            var isMoved = !IsContained && older.Contains(EntryStatus.Of(path)?.Identity.Inode ?? 0);
            var isNew = wasAlone && !isMoved && !Before.Stamps.ContainsKey(path);
            marks.Add(FileMark.After(earlier, path, print, Mark, ThreadId, isNew).WithInode());
        }

        return marks;
    }

    private static Dictionary<string, string> ByWholeFolders(Dictionary<string, string> changes) => changes
        .Where(change => !changes.ContainsKey(Path.GetDirectoryName(change.Key) ?? ""))
        .ToDictionary(
            change => change.Key,
            change => change.Value == Fingerprint.Folder ? Fingerprint.Anything : change.Value);
}
