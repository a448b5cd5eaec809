using MimeKit;

namespace Protege.Mail.Reading;

/// <summary>The decoded bytes of a part.</summary>
internal static class PartContent
{
    public static void CopyTo(MimeEntity entity, Stream destination)
    {
        if (entity is MimePart { Content: { } content })
        {
            content.DecodeTo(destination);
        }
        else if (entity is MessagePart { Message: { } message })
        {
            message.WriteTo(destination);
        }
    }

    /// <summary>The first <paramref name="count"/> bytes, or all if there are fewer.</summary>
    public static ArraySegment<byte> Read(MimePart part, int count)
    {
        if (part.Content is not { } content || count == 0)
        {
            return ArraySegment<byte>.Empty;
        }

        var bytes = new byte[count];
        using var stream = content.Open();
        return new(bytes, 0, stream.ReadAtLeast(bytes, count, throwOnEndOfStream: false));
    }
}
