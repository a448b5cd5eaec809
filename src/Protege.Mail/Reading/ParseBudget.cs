namespace Protege.Mail.Reading;

/// <summary>What one message has used of its limits, with all that is unpacked from it.</summary>
internal sealed class ParseBudget
{
    private int _parts;
    private long _headerBytes;
    private long _unpackedBytes;

    public void SpendPart(int depth)
    {
        if (depth > ReadingLimits.Depth)
        {
            throw new UnreadableMailException(
                new(554, $"5.6.0 The message's parts are nested more than {ReadingLimits.Depth} deep"));
        }

        if (++_parts > ReadingLimits.Parts)
        {
            throw new UnreadableMailException(new(554, $"5.6.0 The message has more than {ReadingLimits.Parts} parts"));
        }
    }

    public void SpendHeader(int bytes)
    {
        _headerBytes += bytes;
        if (_headerBytes > ReadingLimits.AllHeaderBytes)
        {
            throw new UnreadableMailException(
                new(552, $"5.3.4 The headers of the message's parts exceed {ReadingLimits.AllHeaderBytes} bytes"));
        }
    }

    public bool TryUnpack(long bytes)
    {
        var fits = _unpackedBytes + bytes <= ReadingLimits.UnpackedBytes;
        _unpackedBytes += fits ? bytes : 0;
        return fits;
    }
}
