using Protege.Engine.Actions.Reach;

namespace Protege.Engine.Actions.Shell;

/// <summary>
/// Stands in for a writable folder that also holds protected paths. The command creates its new entries here, and
/// when it has ended, those with harmless names move into the real folder.
/// </summary>
/// <remarks>
/// A mount can hide only a name that exists, so the real folder would let a command create <c>.secrets.local</c>, or
/// read one that the owner saves while it runs.
/// </remarks>
internal sealed class Staging(string folder)
{
    /// <summary>Inside the folder, so that entries move by a rename, and a crash leaves them in sight.</summary>
    public string Path { get; } = System.IO.Path.Join(folder, $"{ProtectedPaths.ScratchPrefix}{Guid.NewGuid():N}");

    /// <summary>The names that the sandbox itself puts here, as mount points and copies of links.</summary>
    public HashSet<string> Given { get; } = [];

    /// <summary>Gives a line for each entry that was not kept under its own name.</summary>
    public List<string> Commit(Bounds bounds)
    {
        var notes = new List<string>();
        var entries = FolderEntry.TryList(Path);
        var isDone = entries is not null;
        foreach (var entry in (entries ?? []).Where(entry => !Given.Contains(entry.Name)))
        {
            isDone &= EntryChange.Try(() => notes.AddRange(Keep(entry.Name, bounds) is { } note ? [note] : []));
        }

        if (!(isDone && EntryChange.Try(() => Directory.Delete(Path, recursive: true))) && Directory.Exists(Path))
        {
            notes.Add($"sandbox: some new files could not be moved, and are in {bounds.Shown(Path)}.");
        }

        return notes;
    }

    private string? Keep(string name, Bounds bounds)
    {
        var target = System.IO.Path.Join(folder, name);
        if (bounds.OfShared(target) != Access.Write || bounds.HoldsProtected(target))
        {
            return $"sandbox: {bounds.Shown(target)} is a protected name, so it was not kept.";
        }

        // Another command may have made the same name meanwhile, and may be having it mounted: never replace it.
        var isTaken = System.IO.Path.Exists(target);
        var kept = isTaken ? $"{target}.{Guid.NewGuid().ToString("N")[..8]}.conflict" : target;
        Directory.Move(System.IO.Path.Join(Path, name), kept);
        return isTaken
            ? $"sandbox: {bounds.Shown(target)} appeared meanwhile, so yours is {bounds.Shown(kept)}."
            : null;
    }
}
