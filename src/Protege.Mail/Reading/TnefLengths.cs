using System.Buffers.Binary;

namespace Protege.Mail.Reading;

/// <summary>
/// Checks the lengths in a winmail.dat (MS-OXTNEF, 2.1.3). MimeKit allocates whatever they claim, so a few bytes could
/// otherwise ask for gigabytes.
/// </summary>
internal ref struct TnefLengths(ReadOnlySpan<byte> bytes)
{
    private const uint MessageProperties = 0x9003;
    private const uint RecipientTable = 0x9004;
    private const uint AttachmentProperties = 0x9005;

    private ReadOnlySpan<byte> rest = bytes;
    private long largest;

    public static bool ArePossible(ReadOnlySpan<byte> tnef)
    {
        var file = new TnefLengths(tnef);
        file.Take(6);

        // An attribute is a level, a tag, a length, the data and a checksum. Less than that is padding.
        while (file.rest.Length >= 11)
        {
            file.Take(1);
            var tag = file.Number() & 0xFFFF;
            var data = new TnefLengths(file.Take(file.Number()));
            file.Take(2);
            var lists = tag is RecipientTable ? data.Number() : tag is MessageProperties or AttachmentProperties ? 1u : 0;
            for (; lists > 0 && !data.rest.IsEmpty; lists--)
            {
                for (var count = data.Number(); count > 0 && !data.rest.IsEmpty; count--)
                {
                    data.SkipProperty();
                }
            }

            file.largest = Math.Max(file.largest, data.largest);
        }

        return file.largest <= tnef.Length;
    }

    private void SkipProperty()
    {
        var tag = Number();
        if (tag >= 0x80000000)
        {
            // A named property: a GUID, then a number or a string.
            Take(16);
            Take(Number() == 0 ? 4 : Padded(Number()));
        }

        var size = (tag & 0x0FFF) switch
        {
            0x01 => 0,
            0x02 or 0x03 or 0x04 or 0x0A or 0x0B => 4,
            0x05 or 0x06 or 0x07 or 0x14 or 0x40 => 8,
            0x48 => 16,
            0x0D or 0x1E or 0x1F or 0x102 => -1,
            _ => int.MaxValue,
        };
        var count = size < 0 || (tag & 0x1000) != 0 ? Number() : 1;
        if (size >= 0)
        {
            Take((long)size * count);
            return;
        }

        for (; count > 0 && !rest.IsEmpty; count--)
        {
            Take(Padded(Number()));
        }
    }

    private static long Padded(long length) => (length + 3) & ~3;

    private uint Number() => BinaryPrimitives.TryReadUInt32LittleEndian(Take(4), out var number) ? number : 0;

    private ReadOnlySpan<byte> Take(long count)
    {
        largest = Math.Max(largest, count);
        var taken = rest[..(int)Math.Min(count, rest.Length)];
        rest = rest[taken.Length..];
        return taken;
    }
}
