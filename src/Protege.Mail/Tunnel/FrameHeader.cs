using System.Buffers.Binary;
using System.Text;
using System.Text.Unicode;

namespace Protege.Mail.Tunnel;

internal enum FrameType : byte
{
    Start = 1,
    Chunk = 2,
    End = 3,
}

/// <summary>What precedes a frame's body: version, type, the two lengths and the stream id.</summary>
internal readonly record struct FrameHeader(FrameType Type, string StreamId, uint BodyLength)
{
    private const byte Version = 1;
    private const int FixedLength = 7;

    public int Length => FixedLength + Encoding.UTF8.GetByteCount(StreamId);

    public static bool TryRead(ReadOnlySpan<byte> bytes, out FrameHeader header)
    {
        header = default;
        if (bytes is not [Version, >= (byte)FrameType.Start and <= (byte)FrameType.End, > 0 and var idLength, ..]
            || bytes.Length < FixedLength + idLength
            || !Utf8.IsValid(bytes.Slice(FixedLength, idLength)))
        {
            return false;
        }

        var streamId = Encoding.UTF8.GetString(bytes.Slice(FixedLength, idLength));
        header = new FrameHeader((FrameType)bytes[1], streamId, BinaryPrimitives.ReadUInt32BigEndian(bytes[3..]));
        return true;
    }

    public void Write(Span<byte> bytes)
    {
        bytes[0] = Version;
        bytes[1] = (byte)Type;
        bytes[2] = checked((byte)Encoding.UTF8.GetBytes(StreamId, bytes[FixedLength..]));
        BinaryPrimitives.WriteUInt32BigEndian(bytes[3..], BodyLength);
    }
}
