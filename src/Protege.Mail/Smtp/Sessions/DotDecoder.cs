namespace Protege.Mail.Smtp.Sessions;

/// <summary>
/// Undoes dot-stuffing and finds the end of DATA (RFC 5321 §4.5.2). Only CRLF ends a line here: a server that also
/// took a bare CR or LF would let a second message be smuggled inside the first (§4.1.1.4).
/// </summary>
internal sealed class DotDecoder
{
    private bool _atLineStart = true;

    public bool IsDone { get; private set; }

    /// <summary>
    /// Decodes in place. Up to two bytes stay unconsumed, and must be offered again with what follows.
    /// </summary>
    public (int Consumed, int Decoded) Decode(Span<byte> bytes)
    {
        int consumed = 0, decoded = 0;
        while (consumed < bytes.Length)
        {
            var rest = bytes[consumed..];
            if (_atLineStart && rest[0] == '.')
            {
                IsDone = rest.StartsWith(".\r\n"u8);
                if (IsDone || ".\r\n"u8.StartsWith(rest))
                {
                    return (consumed + (IsDone ? 3 : 0), decoded);
                }

                rest = bytes[++consumed..];
            }

            var nextDot = rest.IndexOf("\r\n."u8);
            var plain = nextDot >= 0 ? rest[..(nextDot + 2)] : rest.EndsWith((byte)'\r') ? rest[..^1] : rest;
            _atLineStart = plain.EndsWith("\r\n"u8);
            plain.CopyTo(bytes[decoded..]);
            consumed += plain.Length;
            decoded += plain.Length;
            if (nextDot < 0)
            {
                break;
            }
        }

        return (consumed, decoded);
    }
}
