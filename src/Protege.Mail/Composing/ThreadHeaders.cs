using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text;
using Protege.Mail.Fields;

namespace Protege.Mail.Composing;

/// <summary>The values that hold a thread together in mail clients.</summary>
internal static class ThreadHeaders
{
    private const int MaxReferences = 20;
    private const int RootBytes = 22;
    private const int ChildBytes = 5;
    private const int MaxIndexBytes = RootBytes + (100 * ChildBytes);

    /// <summary>
    /// The root, which names the thread, and the latest ancestors, with the parent last (RFC 5537, 3.4.4).
    /// </summary>
    public static List<string> References(IEnumerable<string> ancestors, string? parent)
    {
        List<string> ids = [];
        HashSet<string> seen = [];
        foreach (var ancestor in ancestors)
        {
            if (MessageIds.TryNormalize(ancestor, out var id) && id != parent && seen.Add(id))
            {
                ids.Add(id);
            }
        }

        if (parent is not null)
        {
            ids.Add(parent);
        }

        return ids.Count > MaxReferences ? [ids[0], .. ids[^(MaxReferences - 1)..]] : ids;
    }

    /// <summary>
    /// Outlook's conversation index (MS-OXOMSG, 2.2.1.3): a root of time and GUID, and five more bytes for each reply.
    /// What would be random is taken from the Message-ID, so that a message is always written the same way.
    /// </summary>
    public static string Index(string? parentIndex, DateTimeOffset date, string messageId)
    {
        var unique = SHA256.HashData(Encoding.UTF8.GetBytes(messageId));
        var now = Math.Max(0, date.UtcTicks - DateTime.FromFileTimeUtc(0).Ticks);
        Span<byte> index = stackalloc byte[MaxIndexBytes + ChildBytes];
        if (parentIndex is null || !Convert.TryFromBase64String(parentIndex, index[..MaxIndexBytes], out var length)
            || length < RootBytes || (length - RootBytes) % ChildBytes != 0)
        {
            BinaryPrimitives.WriteInt64BigEndian(index, now);
            unique.AsSpan(0, 16).CopyTo(index[6..]);
            return Convert.ToBase64String(index[..RootBytes]);
        }

        if (length < MaxIndexBytes)
        {
            BinaryPrimitives.WriteUInt32BigEndian(index[length..], EncodeDelta(now - TimeOf(index[..length])));
            index[length + 4] = unique[0];
            length += ChildBytes;
        }

        return Convert.ToBase64String(index[..length]);
    }

    // Outlook counts each reply from the one before it, though the specification says from the root.
    private static long TimeOf(ReadOnlySpan<byte> index)
    {
        var time = BinaryPrimitives.ReadInt64BigEndian(index) & ~0xFFFFL;
        for (var at = RootBytes; at < index.Length; at += ChildBytes)
        {
            var delta = BinaryPrimitives.ReadUInt32BigEndian(index[at..]);
            time += (long)(delta & 0x7FFFFFFF) << (delta >> 31 == 0 ? 18 : 23);
        }

        return time;
    }

    // The first bit chooses between a fine and a coarse unit for the other 31.
    private static uint EncodeDelta(long ticks) => ticks <= 0 ? 0
        : (ticks & 0x00FE000000000000) == 0 ? (uint)(ticks >> 18) & 0x7FFFFFFF
        : (uint)(ticks >> 23) | 0x80000000;
}
