using Protege.Engine.Actions.Files;
using Protege.Engine.Actions.Reach;

namespace Protege.Engine.Actions.Shell;

/// <summary>Makes a thread's folder for one command, and removes it again if it is left empty.</summary>
internal sealed class PassingFolder : IDisposable
{
    private readonly string _path;

    public PassingFolder(string path)
    {
        _path = path;
        PinnedPath.CreateFolder(path).Dispose();
    }

    public void Dispose()
    {
        try
        {
            if (FolderEntry.TryList(_path) is [])
            {
                using var above = new PinnedPath(Path.GetDirectoryName(_path) ?? _path);
                Directory.Delete(Path.Join(above.Path, Path.GetFileName(_path)));
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // Another call has just put something there, or has moved it. Either way it is no longer ours to remove.
        }
    }
}
