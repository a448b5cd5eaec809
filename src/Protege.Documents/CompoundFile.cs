using System.Text;

namespace Protege.Documents;

/// <summary>
/// Tells what a compound file (MS-CFB), the container of legacy and of encrypted Office files, holds.
/// </summary>
internal static class CompoundFile
{
    private const int EntryBytes = 128;
    private const byte StreamEntry = 2;

    /// <summary>
    /// Directory entries are aligned and have a rigid form (MS-CFB, 2.6.1), so they can be found without following
    /// the sector chains, which may be damaged or circular.
    /// </summary>
    public static HashSet<string> StreamNames(Stream file)
    {
        HashSet<string> names = new(StringComparer.OrdinalIgnoreCase);
        var entry = new byte[EntryBytes];
        while (file.ReadAtLeast(entry, EntryBytes, throwOnEndOfStream: false) == EntryBytes)
        {
            if (entry[64] is > 2 and <= 64 and var length && entry[65] == 0 && entry[66] == StreamEntry)
            {
                names.Add(Encoding.Unicode.GetString(entry, 0, length - 2));
            }
        }

        return names;
    }
}
