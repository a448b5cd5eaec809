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
        var start = FindHeaders(raw, UsualHeaderBytes);
        if (start >= 0)
        {
            try
            {
                return new BoundedParser(new BoundStream(raw, start, raw.Length, leaveOpen: true), budget, depth)
                    .ParseMessage();
            }
            catch (FormatException)
            {
                return AsBody(raw);
            }
        }

        return AsBody(raw);
    }

    private static MimeMessage AsBody(Stream raw) => new(Enumerable.Empty<Header>())
    {
        Body = new TextPart("plain") { Content = new MimeContent(new BoundStream(raw, 0, raw.Length, leaveOpen: true)) },
    };

    private static int FindHeaders(Stream raw, int window)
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
            if (start < 0 || isWhole || head[start..].IndexOf("\n\r\n"u8) >= 0 || head[start..].IndexOf("\n\n"u8) >= 0)
            {
                return start;
            }

            return window < ReadingLimits.HeaderBytes
                ? FindHeaders(raw, ReadingLimits.HeaderBytes)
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
            var rest = head[start..];
            var end = rest.IndexOf((byte)'\n');
            var colon = (end < 0 ? rest : rest[..end]).IndexOf((byte)':');
            if (colon > 0 && rest[..colon].TrimEnd(" \t"u8) is { IsEmpty: false } name
                && !name.ContainsAnyExceptInRange((byte)'!', (byte)'~'))
            {
                return start;
            }

            start = end < 0 ? head.Length : start + end + 1;
        }

        return -1;
    }
}
