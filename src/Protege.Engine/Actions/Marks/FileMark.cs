using System.Runtime.CompilerServices;
using Protege.Engine.Platform;
using Protege.Engine.Storage;

namespace Protege.Engine.Actions.Marks;

/// <summary>The mark of one file, folder or link. It holds for as long as the content is the marked one.</summary>
/// <param name="Path">A real path.</param>
/// <param name="IsOwn">The thread made it, and no other has changed it.</param>
/// <param name="Prints">
/// The last few marked contents. A mark is saved before its content is, so the disk may hold an earlier one.
/// </param>
internal sealed record FileMark(string Path, Mark Mark, string ThreadId, bool IsOwn, IReadOnlyList<string> Prints)
{
    private const int KeptPrints = 4;
    private const int LongestName = 80;
    private const string Prefix = "the file ";
    private const string Joint = ", written after reading ";

    // A small file is read each time: that is cheap, and catches an edit within one tick of the file system's clock.
    private const int LargeBytes = 64 << 10;

    private readonly StrongBox<string?> _stampWhenItHeld = new();

    /// <summary>By which a file is found again when an owner has moved it.</summary>
    public long Inode { get; init; }

    public bool CoversAnything => Prints.Contains(Fingerprint.Anything);

    /// <summary>The mark that a run takes from a file. It names the file, and the text that began the chain.</summary>
    public static Mark Passed(Mark mark, string shownPath)
    {
        var joint = mark.Origin.StartsWith(Prefix, StringComparison.Ordinal)
            ? mark.Origin.IndexOf(Joint, StringComparison.Ordinal)
            : -1;
        var first = joint < 0 ? mark.Origin : mark.Origin[(joint + Joint.Length)..];
        return new Mark(mark.Exposure, Prefix + shownPath.Clip(LongestName, "…") + Joint + first);
    }

    /// <summary>The mark after a change by an exposed call.</summary>
    /// <param name="earlier">The mark that held until the change.</param>
    public static FileMark After(
        FileMark? earlier, string path, string print, Mark mark, string threadId, bool isNew) =>
        new(
            path,
            earlier?.Mark.With(mark) ?? mark,
            threadId,
            IsOwn: isNew || earlier?.BelongsTo(threadId) == true,
            [.. (earlier?.Prints ?? []).Where(old => old != print).Append(print).TakeLast(KeptPrints)]);

    public FileMark WithInode() => this with { Inode = EntryStatus.Of(Path)?.Identity.Inode ?? 0 };

    public bool BelongsTo(string threadId) => IsOwn && ThreadId == threadId && threadId.Length > 0 && !CoversAnything;

    /// <summary>False once the entry is gone, or somebody has given it other content.</summary>
    public bool Holds()
    {
        if (EntryStatus.Of(Path) is not { } status)
        {
            return MayBeThere();
        }

        if (CoversAnything || (status.Size > LargeBytes && _stampWhenItHeld.Value == status.Stamp))
        {
            return true;
        }

        var now = Fingerprint.Of(Path, status.Kind);
        var holds = now == Fingerprint.Anything || Prints.Contains(now);
        _stampWhenItHeld.Value = holds ? status.Stamp : null;
        return holds;
    }

    /// <summary>Also true where nobody can tell: for a name that is not UTF-8, and in a closed folder.</summary>
    public bool MayBeThere()
    {
        if (EntryStatus.Of(Path) is not null)
        {
            return true;
        }

        return Path.Contains('\uFFFD')
            ? Directory.Exists(System.IO.Path.GetDirectoryName(Path))
            : !OperatingSystem.IsWindows() && Posix.IsClosed(Path);
    }
}
