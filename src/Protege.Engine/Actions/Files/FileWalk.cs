using Protege.Engine.Actions.Marks;
using Protege.Engine.Actions.Reach;
using Protege.Engine.Platform;
using Protege.Toolkit;

namespace Protege.Engine.Actions.Files;

/// <summary>One walk over the readable files under a folder, within a time and a number of entries.</summary>
/// <remarks>It follows links to files but not to folders, so it meets no cycle and nothing twice.</remarks>
internal sealed class FileWalk(Bounds bounds, Sight sight, TimeProvider time, CancellationToken cancellation)
{
    private const int MaxEntries = 200_000;
    private static readonly TimeSpan MaxTime = TimeSpan.FromSeconds(15);

    private readonly long _began = time.GetTimestamp();
    private int _entries;

    /// <summary>True once a limit has cut the walk short.</summary>
    public bool GaveUp { get; private set; }

    /// <summary>Gives the real path of a folder to start from.</summary>
    public string Start(string path)
    {
        var start = bounds.Locate(path) is var real && bounds.Shows(real) ? real : bounds.Demand(path, Access.Read);
        sight.Follow(path);
        return start;
    }

    public bool MayGoOn()
    {
        cancellation.ThrowIfCancellationRequested();
        GaveUp |= _entries > MaxEntries || time.GetElapsedTime(_began) > MaxTime;
        return !GaveUp;
    }

    /// <summary>The entries of one folder that the bounds show, by name.</summary>
    public List<FolderEntry> List(string folder)
    {
        using var pinned = new PinnedPath(folder);
        if (!Directory.Exists(pinned.Path))
        {
            throw File.Exists(pinned.Path)
                ? new ToolException("not_a_folder", $"{bounds.Shown(folder)} is a file, not a folder.")
                : new DirectoryNotFoundException();
        }

        return [.. FolderEntry.In(pinned.Path).TakeWhile(_ => ++_entries % 256 != 0 || MayGoOn())
            .Where(entry => bounds.Shows(Path.Join(folder, entry.Name)))
            .OrderBy(entry => entry.Name, StringComparer.Ordinal)];
    }

    /// <summary>Each file's path as found and its real path, nearest first.</summary>
    /// <param name="wanted">Says which dot names and <c>node_modules</c> are not to be passed over.</param>
    public IEnumerable<(string Found, string Real)> Files(string start, int maxDepth, Func<string, bool> wanted)
    {
        var folders = new Queue<(string Path, int Depth)>([(start, 1)]);
        while (folders.TryDequeue(out var folder) && MayGoOn())
        {
            foreach (var entry in folder.Depth == 1 ? List(start) : ListIfPossible(folder.Path))
            {
                var path = Path.Join(folder.Path, entry.Name);
                if (entry.Name is ['.', ..] or "node_modules" && !wanted(entry.Name))
                {
                    continue;
                }

                if (entry.IsFolder && folder.Depth < maxDepth)
                {
                    folders.Enqueue((path, folder.Depth + 1));
                }
                else if (!entry.IsFolder && (entry.IsLink ? LinkedFile(path) : path) is { } real)
                {
                    yield return (path, real);
                }
            }
        }
    }

    private List<FolderEntry> ListIfPossible(string folder)
    {
        try
        {
            return List(folder);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ToolException)
        {
            return [];
        }
    }

    private string? LinkedFile(string link)
    {
        try
        {
            var real = RealPath.Of(link, bounds.Root);
            return bounds.Of(real) != Access.None && File.Exists(real) ? real : null;
        }
        catch (IOException)
        {
            return null;
        }
    }
}
