using System.Text;

namespace Protege.Engine.Platform;

/// <summary>Finds and compares full paths that hold no symbolic link.</summary>
internal static class RealPath
{
    private const int MaxLinks = 40;

    private static readonly char[] Separators = [Path.DirectorySeparatorChar, Path.AltDirectorySeparatorChar];

    /// <summary>Where a path leads, whether or not anything is there yet.</summary>
    /// <param name="links">Receives the location of each link on the way.</param>
    public static string Of(string path, string from, List<string>? links = null)
    {
        var pending = new Stack<string>();
        var current = Push(Path.GetFullPath(path, from), pending);
        var followed = 0;
        while (pending.TryPop(out var name))
        {
            var next = name == ".." ? Path.GetDirectoryName(current) ?? current : Path.Join(current, name);
            if (new FileInfo(next).LinkTarget is not { } target)
            {
                current = next;
                continue;
            }

            if (++followed > MaxLinks)
            {
                throw new IOException("Its symbolic links form a loop");
            }

            links?.Add(next);
            current = Push(target, pending) is { Length: > 0 } root ? root : current;
        }

        return current;
    }

    /// <summary>
    /// Where a file's content is, when its name may be a link. <see cref="FileInfo"/> describes the link itself, and
    /// resolves a <c>..</c> in its target by the text, which is wrong in a folder that is a link too.
    /// </summary>
    public static FileInfo Behind(string path) => new FileInfo(path) is { LinkTarget: not null } link
        ? new(Of(link.FullName, link.FullName))
        : new(path);

    /// <summary>True for the folder itself and for everything under it. For rules that allow.</summary>
    public static bool IsIn(string path, string folder) => IsIn(
        path, folder, OperatingSystem.IsWindows() ? StringComparison.OrdinalIgnoreCase : StringComparison.Ordinal);

    /// <summary>
    /// Also true for any other spelling that a file system may take for the same. For rules that forbid.
    /// </summary>
    public static bool MayBeIn(string path, string folder) =>
        IsIn(Folded(path), Folded(folder), StringComparison.OrdinalIgnoreCase);

    /// <summary>macOS takes a ligature or a long s for the plain letters.</summary>
    public static string Folded(string path) =>
        OperatingSystem.IsMacOS() && !Ascii.IsValid(path) ? path.Normalize(NormalizationForm.FormKC) : path;

    private static bool IsIn(string path, string folder, StringComparison comparison) =>
        path.StartsWith(folder, comparison) && (path.Length == folder.Length
            || path[folder.Length] == Path.DirectorySeparatorChar || Path.EndsInDirectorySeparator(folder));

    /// <summary>
    /// Stacks a path's names with the first on top, and gives its root, which is empty when it is relative.
    /// </summary>
    private static string Push(string path, Stack<string> pending)
    {
        var root = Path.GetPathRoot(path) ?? "";
        var names = path[root.Length..].Split(Separators, StringSplitOptions.RemoveEmptyEntries);
        for (var i = names.Length - 1; i >= 0; i--)
        {
            if (names[i] != ".")
            {
                pending.Push(names[i]);
            }
        }

        return root;
    }
}
