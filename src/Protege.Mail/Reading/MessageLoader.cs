using System.Buffers;
using MimeKit;
using MimeKit.IO;

namespace Protege.Mail.Reading;

/// <summary>Finds where a message begins and parses it. Bytes with no header at all are taken as its body.</summary>
internal static class MessageLoader
{
    private const int UsualHeaderBytes = 8192;

    public static MimeMessage Load(Stream raw, ParseBudget budget, int depth)
    {
        try
        {
            return FromFirstField(raw, UsualHeaderBytes) is { } message
                ? new BoundedParser(message, budget, depth).ParseMessage()
                : AsBody(raw);
        }
        catch (FormatException)
        {
            return AsBody(raw);
        }
    }

    private static MimeMessage AsBody(Stream raw) => new(Enumerable.Empty<Header>())
    {
        Body = new TextPart("plain")
        {
            Content = new MimeContent(new BoundStream(raw, 0, raw.Length, leaveOpen: true)),
        },
    };

    private static Stream? FromFirstField(Stream raw, int window)
    {
        var buffer = ArrayPool<byte>.Shared.Rent(window);
        try
        {
            raw.Position = 0;
            var head = buffer.AsSpan(0, raw.ReadAtLeast(buffer.AsSpan(0, window), window, throwOnEndOfStream: false));
            var isWhole = head.Length == raw.Length;
            if (isWhole && head.IndexOfAnyExcept(" \t\r\n"u8) < 0)
            {
                throw new UnreadableMailException(new(554, "5.6.0 The message is empty"));
            }

            var start = FirstField(head);
            if (start < 0)
            {
                return null;
            }

            if (head[start..].IndexOf("\n\r\n"u8) >= 0 || head[start..].IndexOf("\n\n"u8) >= 0)
            {
                return new BoundStream(raw, start, raw.Length, leaveOpen: true);
            }

            if (isWhole)
            {
                return WithBlankLine(head[start..]);
            }

            return window < ReadingLimits.HeaderBytes
                ? FromFirstField(raw, ReadingLimits.HeaderBytes)
                : throw new UnreadableMailException(
                    new(552, $"5.3.4 The message's header block exceeds {ReadingLimits.HeaderBytes} bytes"));
        }
        finally
        {
            ArrayPool<byte>.Shared.Return(buffer);
        }
    }

    // A byte order mark, an mbox "From " line or other debris may stand before the first field. A blank line ends
    // the header block even if no field came before it (RFC 5322, 2.1), so body text is never taken for headers.
    private static int FirstField(ReadOnlySpan<byte> head)
    {
        var start = head.StartsWith("\uFEFF"u8) ? 3 : 0;
        while (start < head.Length && head[start] is not ((byte)'\r' or (byte)'\n'))
        {
            if (IsField(head[start..]))
            {
                return start;
            }

            start += LineLength(head[start..]);
        }

        return -1;
    }

    // Scripts forget the blank line. The body then begins at the first line that is no header.
    private static MemoryStream WithBlankLine(ReadOnlySpan<byte> message)
    {
        var end = 0;
        while (end < message.Length && (message[end] is (byte)' ' or (byte)'\t' || IsField(message[end..])))
        {
            end += LineLength(message[end..]);
        }

        return new([.. message[..end].TrimEnd("\r\n"u8), .. "\r\n\r\n"u8, .. message[end..]]);
    }

    private static int LineLength(ReadOnlySpan<byte> text) =>
        text.IndexOf((byte)'\n') is >= 0 and var end ? end + 1 : text.Length;

    private static bool IsField(ReadOnlySpan<byte> text) =>
        text[..LineLength(text)].IndexOf((byte)':') is > 0 and var colon
        && text[..colon].TrimEnd(" \t"u8) is { IsEmpty: false } name
        && !name.ContainsAnyExceptInRange((byte)'!', (byte)'~');
}
