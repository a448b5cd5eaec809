using Protege.Engine.Platform;

namespace Protege.Engine.Actions.Shell;

/// <summary>The marked entries that one command must not see. Every path is a real one.</summary>
internal sealed class HiddenFiles(IReadOnlyCollection<string> paths)
{
    private readonly ILookup<string, string> _alike = paths.ToLookup(path => path, StringComparer.OrdinalIgnoreCase);

    public static HiddenFiles None { get; } = new([]);

    public int Count => paths.Count;

    /// <summary>In any spelling that the file system takes for the same.</summary>
    public bool Contains(string path) => _alike[path].Any(
        hidden => hidden == path || EntryStatus.Of(hidden)?.Identity == EntryStatus.Of(path)?.Identity);

    public bool AreUnder(string folder) => paths.Any(path => RealPath.MayBeIn(path, folder));

    /// <summary>True for a hidden entry and for what lies under one.</summary>
    public bool Cover(string path) => Contains(path) || (Path.GetDirectoryName(path) is { } above && Cover(above));
}
