using System.Globalization;

namespace Protege.Engine.Platform;

internal enum EntryKind
{
    File,
    Folder,
    Link,

    /// <summary>A pipe, socket or device.</summary>
    Special,
}

/// <summary>What the system knows of an entry of a folder. A link is a link, whatever it leads to.</summary>
/// <param name="Identity">The same for every name of one file. Windows gives none.</param>
/// <param name="Written">When its content last changed, unless a program has set another time.</param>
/// <param name="Changed">When its content or its details last changed. On Unix no program can set this back.</param>
internal readonly record struct EntryStatus(
    EntryKind Kind, (long Device, long Inode) Identity, long Size, long Written, long Changed)
{
    /// <summary>Differs once the entry has been changed or replaced.</summary>
    public string Stamp => string.Create(CultureInfo.InvariantCulture, $"{Identity.Inode:x}-{Size:x}-{Changed:x}");

    public static long InodeIn(string stamp) =>
        long.Parse(stamp.AsSpan(0, stamp.IndexOf('-')), NumberStyles.HexNumber, CultureInfo.InvariantCulture);

    /// <summary>Null when nothing is there, or the path cannot be followed.</summary>
    public static EntryStatus? Of(string path)
    {
        if (!OperatingSystem.IsWindows())
        {
            return Posix.Status(path);
        }

        var file = new FileInfo(path);
        var written = file.LastWriteTimeUtc.Ticks;
        if (file.LinkTarget is not null)
        {
            return new(EntryKind.Link, default, 0, written, written);
        }

        if (file.Exists)
        {
            return new(EntryKind.File, default, file.Length, written, written);
        }

        return Directory.Exists(path) ? new(EntryKind.Folder, default, 0, 0, 0) : null;
    }
}
