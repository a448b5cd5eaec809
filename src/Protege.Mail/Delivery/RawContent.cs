using System.Text;
using MimeKit;

namespace Protege.Mail.Delivery;

/// <summary>
/// Carries finished bytes through MailKit, which sends only a <see cref="MimeMessage"/> and would write it anew,
/// breaking its signature. The carrier is parsed from a head with no empty line after it, so MimeKit writes none;
/// with its two fields hidden, all that goes out is what this part writes.
/// </summary>
internal sealed class RawContent(MimeEntityConstructorArgs args) : MimePart(args)
{
    private const string PartType = "application/x-raw-message";

    private static readonly ParserOptions CarrierOptions = MakeCarrierOptions();

    private ReadOnlyMemory<byte> _bytes;
    private Action? _writing;

    public int Length => _bytes.Length;

    /// <param name="writing">Called when the server has asked for the content.</param>
    public static (MimeMessage Carrier, FormatOptions Format) Wrap(ReadOnlyMemory<byte> mime, Action writing)
    {
        // MailKit declares BODY=8BITMIME when it finds a part that is marked so.
        var encoding = Ascii.IsValid(mime.Span) ? "7bit" : "8bit";
        var head = Encoding.ASCII.GetBytes($"Content-Type: {PartType}\r\nContent-Transfer-Encoding: {encoding}\r\n");

        // Of the two parsers, only this one remembers that the empty line was missing.
        var carrier = new ExperimentalMimeParser(CarrierOptions, new MemoryStream(head)).ParseMessage();
        var content = carrier.Body as RawContent ?? throw new InvalidOperationException("MimeKit made another part.");
        content._bytes = WithWireLineEnds(mime);
        content._writing = writing;

        var format = FormatOptions.Default.Clone();
        format.HiddenHeaders.UnionWith([HeaderId.ContentType, HeaderId.ContentTransferEncoding]);
        var headLength = content._bytes.Span.IndexOf("\r\n\r\n"u8);
        format.International = !Ascii.IsValid(content._bytes.Span[..(headLength < 0 ? content.Length : headLength)]);
        return (carrier, format);
    }

    public override async Task WriteToAsync(
        FormatOptions options, Stream stream, bool contentOnly, CancellationToken cancellationToken = default)
    {
        _writing?.Invoke();

        // MailKit's dot-stuffing filter copies whatever it is given in one write.
        for (var rest = _bytes; !rest.IsEmpty;)
        {
            var piece = rest[..Math.Min(rest.Length, 32768)];
            await stream.WriteAsync(piece, cancellationToken);
            rest = rest[piece.Length..];
        }
    }

    private static ParserOptions MakeCarrierOptions()
    {
        var options = ParserOptions.Default.Clone();
        options.RegisterMimeType(PartType, typeof(RawContent));
        return options;
    }

    // RFC 5321 section 2.3.8 allows only CRLF. Our signer reads a bare LF as CRLF, so this breaks no signature.
    private static ReadOnlyMemory<byte> WithWireLineEnds(ReadOnlyMemory<byte> mime)
    {
        var span = mime.Span;
        var bare = span.Count((byte)'\n') - span.Count("\r\n"u8);
        if (bare == 0 && span.EndsWith("\n"u8))
        {
            return mime;
        }

        var wire = new MemoryStream(span.Length + bare + 2);
        foreach (var range in (span.EndsWith("\n"u8) ? span[..^1] : span).Split((byte)'\n'))
        {
            wire.Write(span[range]);
            wire.Write(span[range].EndsWith("\r"u8) ? "\n"u8 : "\r\n"u8);
        }

        return wire.GetBuffer().AsMemory(0, (int)wire.Length);
    }
}
