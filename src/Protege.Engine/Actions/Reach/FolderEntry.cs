using System.IO.Enumeration;

namespace Protege.Engine.Actions.Reach;

/// <summary>An entry of a folder. A link is a link, whatever it leads to.</summary>
internal readonly record struct FolderEntry(string Name, bool IsFolder, bool IsLink)
{
    public static IEnumerable<FolderEntry> In(string folder) => new FileSystemEnumerable<FolderEntry>(
        folder, Describe, new EnumerationOptions { AttributesToSkip = 0, IgnoreInaccessible = false });

    /// <summary>Null when the folder is missing or cannot be read.</summary>
    public static List<FolderEntry>? TryList(string folder)
    {
        try
        {
            return Directory.Exists(folder) ? [.. In(folder)] : null;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    private static FolderEntry Describe(ref FileSystemEntry entry)
    {
        // Windows also gives this attribute to ordinary files that a cloud drive keeps.
        var isLink = entry.Attributes.HasFlag(FileAttributes.ReparsePoint)
            && (!OperatingSystem.IsWindows() || entry.ToFileSystemInfo().LinkTarget is not null);
        return new FolderEntry(entry.FileName.ToString(), entry.IsDirectory && !isLink, isLink);
    }
}
