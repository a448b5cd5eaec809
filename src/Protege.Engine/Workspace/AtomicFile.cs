using System.Text;
using Protege.Engine.Platform;

namespace Protege.Engine.Workspace;

/// <summary>Replaces a file so that a reader, or a crash, finds the old text or the new and never a part.</summary>
internal static class AtomicFile
{
    public const UnixFileMode OwnerOnly = UnixFileMode.UserRead | UnixFileMode.UserWrite;

    /// <summary>Writes UTF-8, making the folders above. Without <paramref name="mode"/> a file keeps its own.</summary>
    public static void Write(string path, string text, UnixFileMode? mode = null)
    {
        // Settings are often links into a folder under version control; the link must survive.
        var target = RealPath.Behind(path).FullName;
        var folder = Directory.CreateDirectory(Path.GetDirectoryName(target) ?? ".").FullName;
        var draft = Path.Combine(folder, $".{Path.GetRandomFileName()}.tmp");
        var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write, BufferSize = 0 };
        if (!OperatingSystem.IsWindows())
        {
            options.UnixCreateMode = mode ?? (File.Exists(target) ? File.GetUnixFileMode(target) : null);
        }

        try
        {
            using (var stream = new FileStream(draft, options))
            {
                // The umask has narrowed the mode that the draft was made with.
                if (!OperatingSystem.IsWindows() && options.UnixCreateMode is { } wanted
                    && (wanted & ~File.GetUnixFileMode(stream.SafeFileHandle)) != 0)
                {
                    File.SetUnixFileMode(stream.SafeFileHandle, wanted);
                }

                stream.Write(Encoding.UTF8.GetBytes(text));
                stream.Flush(flushToDisk: true);
            }

            File.Move(draft, target, overwrite: true);
        }
        catch
        {
            File.Delete(draft);
            throw;
        }
    }
}
