using System.Buffers.Binary;

namespace Protege.Mail.Reading;

/// <summary>
/// Checks the lengths in a winmail.dat (MS-OXTNEF, 2.1.3). MimeKit allocates whatever they claim, so a few bytes could
/// otherwise ask for gigabytes.
/// </summary>
internal ref struct TnefLengths(ReadOnlySpan<byte> bytes)
{
    private const uint CompressedRtf = 0x1009;
    private const uint MessageProperties = 0x9003;
    private const uint RecipientTable = 0x9004;
    private const uint AttachmentProperties = 0x9005;

    private ReadOnlySpan<byte> _rest = bytes;
    private bool _isOverrun;

    /// <summary>How many bytes come before the first attribute with an impossible length.</summary>
    public static int SoundLength(ReadOnlySpan<byte> tnef)
    {
        var file = new TnefLengths(tnef);
        file.Take(6);

        // An attribute is a level, a tag, a length, the data and a checksum. Less than that is padding.
        while (file._rest.Length >= 9)
        {
            var start = tnef.Length - file._rest.Length;
            file.Take(1);
            var tag = file.Number() & 0xFFFF;
            var data = new TnefLengths(file.Take(file.Number()));
            file.Take(2);
            var lists = tag is RecipientTable ? data.Number()
                : tag is MessageProperties or AttachmentProperties ? 1u
                : 0;
            for (; lists > 0 && !data._isOverrun; lists--)
            {
                for (var count = data.Number(); count > 0 && !data._isOverrun; count--)
                {
                    data.SkipProperty();
                }
            }

            if (file._isOverrun || data._isOverrun)
            {
                return start;
            }
        }

        return tnef.Length;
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

        var size = (tag & 0xEFFF) switch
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

        for (; count > 0 && !_isOverrun; count--)
        {
            // MS-OXRTFCP, 2.1.3.1.1: compressed RTF states its packed and full sizes, and packs at most 8 to 1.
            var value = Take(Padded(Number()));
            _isOverrun |= tag >> 16 == CompressedRtf && value.Length >= 8
                && (BinaryPrimitives.ReadUInt32LittleEndian(value) > value.Length
                    || BinaryPrimitives.ReadUInt32LittleEndian(value[4..]) > value.Length * 9L);
        }
    }

    private static long Padded(long length) => (length + 3) & ~3;

    private uint Number() => BinaryPrimitives.TryReadUInt32LittleEndian(Take(4), out var number) ? number : 0;

    private ReadOnlySpan<byte> Take(long count)
    {
        _isOverrun |= count > _rest.Length;
        var taken = _rest[..(int)Math.Min(count, _rest.Length)];
        _rest = _rest[taken.Length..];
        return taken;
    }
}
