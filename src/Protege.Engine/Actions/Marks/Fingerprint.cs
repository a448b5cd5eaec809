using System.Globalization;
using System.Security.Cryptography;
using Protege.Engine.Actions.Files;
using Protege.Engine.Platform;
using Protege.Toolkit;

namespace Protege.Engine.Actions.Marks;

/// <summary>A short text that stands for what an entry holds, and is the same in a copy of the workspace.</summary>
internal static class Fingerprint
{
    public const string Folder = "folder";

    /// <summary>For what could not be looked into. It stands for anything at the path or under it.</summary>
    public const string Anything = "*";

    // A backup spells a link's target anew, so the target cannot tell whether it is still the same link.
    private const string Link = "link";

    // A command makes a sparse file of any size in an instant. An edit that only lies past this keeps the mark.
    private const int MaxBytes = 16 << 20;

    public static string OfContent(ReadOnlySpan<byte> content) =>
        Of(content.Length, content[..Math.Min(content.Length, MaxBytes)]);

    public static string Of(string path, EntryKind? kind)
    {
        try
        {
            return kind switch
            {
                EntryKind.File => OfFile(path),
                EntryKind.Folder => Folder,
                EntryKind.Link => Link,
                _ => Anything,
            };
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ToolException)
        {
            return Anything;
        }
    }

    private static string OfFile(string path)
    {
        using var file = Disk.OpenRead(path);
        var length = file.Length;
        return Of(length, Disk.ReadUpTo(file, (int)Math.Min(length, MaxBytes)));
    }

    private static string Of(long length, ReadOnlySpan<byte> start) =>
        string.Create(CultureInfo.InvariantCulture, $"{length}-{Convert.ToHexStringLower(SHA256.HashData(start))}");
}
