using Microsoft.Win32.SafeHandles;
using Protege.Engine.Platform;

namespace Protege.Engine.Actions.Files;

/// <summary>
/// Holds on to the file or folder at a checked path, so that a link swapped in afterwards leads nowhere.
/// </summary>
/// <remarks>Only Linux has the sandbox whose commands could do that. Elsewhere the path is used as it is.</remarks>
internal sealed class PinnedPath : IDisposable
{
    private readonly SafeFileHandle? _handle;

    public PinnedPath(string realPath)
    {
        Path = realPath;
        if (!OperatingSystem.IsLinux())
        {
            return;
        }

        _handle = Posix.Open(realPath, Posix.PathOnly);
        Path = $"/proc/self/fd/{_handle.DangerousGetHandle()}";

        // The kernel adds the suffix to a file that has just been replaced, which is still the file that was checked.
        var opened = new FileInfo(Path).LinkTarget;
        if (opened != realPath && opened != realPath + " (deleted)")
        {
            _handle.Dispose();
            throw new IOException("It was moved or replaced by a link while it was being opened");
        }
    }

    /// <summary>A name for the pinned thing that is good until this is disposed.</summary>
    public string Path { get; }

    /// <summary>Pins a folder, making it and those above it where they are missing.</summary>
    public static PinnedPath CreateFolder(string realPath)
    {
        if (!Directory.Exists(realPath) && System.IO.Path.GetDirectoryName(realPath) is { } above)
        {
            using var parent = CreateFolder(above);
            Directory.CreateDirectory(System.IO.Path.Join(parent.Path, System.IO.Path.GetFileName(realPath)));
        }

        return new PinnedPath(realPath);
    }

    public void Dispose() => _handle?.Dispose();
}
