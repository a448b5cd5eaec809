using System.Text;
using MimeKit;
using Protege.Mail.Dns;

namespace Protege.Mail.Authentication;

/// <param name="Name">In lower case; empty for a line that is no field.</param>
/// <param name="Raw">The whole field, one character a byte, folded with CRLF and without the final one.</param>
internal sealed record HeaderField(string Name, string Raw)
{
    public string Value => Raw[(Raw.IndexOf(':') + 1)..];
}

/// <summary>A message's header fields exactly as written, which is how signatures cover them.</summary>
/// <param name="BodyStart">The bytes beyond the head that have been read already.</param>
internal sealed record MessageHead(IReadOnlyList<HeaderField> Fields, ReadOnlyMemory<byte> BodyStart)
{
    public const int MaxBytes = 1 << 20;

    /// <summary>Far more than one author needs, and little enough to parse quickly whatever it holds.</summary>
    public const int MaxFromBytes = 4096;

    /// <summary>Reads little further than the empty line. Null when the head is over <see cref="MaxBytes"/>.</summary>
    public static async ValueTask<MessageHead?> ReadAsync(Stream raw, CancellationToken cancellation)
    {
        var buffer = new byte[2048];
        var filled = 0;
        while (true)
        {
            var room = buffer.AsMemory(filled);
            filled += await raw.ReadAtLeastAsync(room, room.Length, throwOnEndOfStream: false, cancellation);
            if (filled < buffer.Length || HasEmptyLine(buffer))
            {
                return Parse(buffer.AsMemory(0, filled));
            }

            if (filled >= MaxBytes)
            {
                return null;
            }

            Array.Resize(ref buffer, 2 * filled);
        }
    }

    public static MessageHead Parse(ReadOnlyMemory<byte> message)
    {
        var fields = new List<HeaderField>();
        while (message.Span is not ([] or [(byte)'\n', ..] or [(byte)'\r', (byte)'\n', ..]))
        {
            var length = FieldLength(message.Span);
            fields.Add(FieldOf(message.Span[..length]));
            message = message[length..];
        }

        return new MessageHead(fields, message[(message.Span.IndexOf((byte)'\n') + 1)..]);
    }

    public IEnumerable<HeaderField> Named(string lowerCaseName) => Fields.Where(each => each.Name == lowerCaseName);

    /// <summary>The domain of the one From address. With more or fewer there is no author to authenticate.</summary>
    public string? FromDomain() =>
        Named("from").ToList() is [{ Raw.Length: <= MaxFromBytes } from]
        && InternetAddressList.TryParse(Encoding.Latin1.GetBytes(from.Value), out var addresses)
        && addresses is [MailboxAddress author]
            ? DomainName.Normalize(author.Domain)
            : null;

    private static bool HasEmptyLine(ReadOnlySpan<byte> bytes) =>
        bytes.IndexOf("\n\r\n"u8) >= 0 || bytes.IndexOf("\n\n"u8) >= 0;

    private static int FieldLength(ReadOnlySpan<byte> bytes)
    {
        var length = 0;
        do
        {
            var end = bytes[length..].IndexOf((byte)'\n');
            length = end < 0 ? bytes.Length : length + end + 1;
        }
        while (bytes[length..] is [(byte)' ' or (byte)'\t', ..]);

        return length;
    }

    // Mail that was stored in a file has bare LFs where it was signed with CRLF.
    private static HeaderField FieldOf(ReadOnlySpan<byte> bytes)
    {
        var raw = Encoding.Latin1.GetString(bytes[..^(bytes.EndsWith("\r\n"u8) ? 2 : bytes.EndsWith("\n"u8) ? 1 : 0)]);
        if (raw.Contains('\n'))
        {
            raw = raw.Replace("\r\n", "\n").Replace("\n", "\r\n");
        }

        return new HeaderField(raw[..Math.Max(raw.IndexOf(':'), 0)].TrimEnd(' ', '\t').ToLowerInvariant(), raw);
    }
}
