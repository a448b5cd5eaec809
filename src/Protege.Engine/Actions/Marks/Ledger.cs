using Protege.Engine.Platform;

namespace Protege.Engine.Actions.Marks;

/// <summary>All marks at one moment, and the exposed commands that were running then.</summary>
internal sealed class Ledger(IReadOnlyList<FileMark> marks, IReadOnlyList<Intent> running)
{
    private readonly ILookup<string, FileMark> _byPath =
        marks.ToLookup(mark => RealPath.Folded(mark.Path), StringComparer.OrdinalIgnoreCase);

    private volatile Ledger? _next;

    public IReadOnlyList<FileMark> Marks => marks;

    public IReadOnlyList<Intent> Running => running;

    /// <summary>The one that took this one's place. Through it a reader learns what happened while it read.</summary>
    public Ledger? Next
    {
        get => _next;
        set => _next = value;
    }

    public Ledger Latest
    {
        get
        {
            var latest = this;
            while (latest.Next is { } next)
            {
                latest = next;
            }

            return latest;
        }
    }

    /// <summary>The mark for a real path, in any spelling that the file system takes. It may no longer hold.</summary>
    public FileMark? At(string path)
    {
        var alike = _byPath[RealPath.Folded(path)];
        return alike.FirstOrDefault(mark => mark.Path == path) ?? alike.FirstOrDefault(
            mark => EntryStatus.Of(path) is { } asked && asked.Identity == EntryStatus.Of(mark.Path)?.Identity);
    }

    /// <summary>True where a running command may be changing things, so that no mark there can be judged yet.</summary>
    public bool IsInFlux(string path) => running.Any(intent => intent.Before.Covers(path));
}
