using System.Collections.Concurrent;
using Protege.Engine.Workspace;

namespace Protege.Engine.Harness.Context;

/// <summary>The files that every run reads, read again only when they have changed.</summary>
internal sealed class PromptFiles(TimeProvider time)
{
    private const int MostFiles = 32;
    private const int LargestFile = 64 * 1024;

    // File systems stamp times coarsely, so a file this young could change again and keep its stamp.
    private static readonly TimeSpan Settled = TimeSpan.FromSeconds(2);

    private readonly ConcurrentDictionary<string, Known> _known = new();

    /// <summary>As <see cref="TextFile.Read"/>.</summary>
    public string? Read(string path)
    {
        FileInfo file = new(path);
        if (!file.Exists)
        {
            return null;
        }

        if (_known.TryGetValue(path, out var known) && known.Written == file.LastWriteTimeUtc && known.Length == file.Length)
        {
            return known.Text;
        }

        // A link's stamp says nothing of its target.
        var isStable = file.Length <= LargestFile && !file.Attributes.HasFlag(FileAttributes.ReparsePoint)
            && time.GetUtcNow().UtcDateTime - file.LastWriteTimeUtc > Settled;
        var text = TextFile.Read(path);
        if (isStable)
        {
            if (_known.Count >= MostFiles)
            {
                _known.Clear();
            }

            _known[path] = new(file.LastWriteTimeUtc, file.Length, text);
        }

        return text;
    }

    private sealed record Known(DateTime Written, long Length, string? Text);
}
