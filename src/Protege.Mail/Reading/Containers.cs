using System.Formats.Asn1;
using MimeKit;
using MimeKit.Tnef;

namespace Protege.Mail.Reading;

/// <summary>Opens the parts that hold other parts in a format of their own.</summary>
internal static class Containers
{
    private const string SignedDataOid = "1.2.840.113549.1.7.2";

    /// <summary>Null for any other part, and for a container that is damaged or too large: it stays a file.</summary>
    public static Content? Open(MimePart part, long size, ParseBudget budget, int depth)
    {
        var type = part.ContentType.MimeType.ToLowerInvariant();
        var name = part.FileName?.ToLowerInvariant() ?? "";
        var isCms = type is "application/pkcs7-mime" or "application/x-pkcs7-mime" || name == "smime.p7m";
        var isTnef = type is "application/ms-tnef" or "application/vnd.ms-tnef" || name == "winmail.dat";
        var isMessage = name.EndsWith(".eml", StringComparison.Ordinal)
            || type is "message/rfc822" or "message/global" or "text/rfc822-headers" or "message/global-headers";
        if (!(isCms || isTnef || isMessage) || size == 0 || !budget.TryUnpack(size))
        {
            return null;
        }

        budget.SpendPart(depth);
        try
        {
            var bytes = PartContent.Read(part, (int)size);
            return isCms ? OpenCms(bytes, budget, depth)
                : isTnef ? OpenTnef(bytes, budget, depth)
                : new Message(MessageLoader.Load(AsStream(bytes), budget, depth));
        }
        catch (Exception error) when (error is not IOException || error is EndOfStreamException)
        {
            // These decoders report damage with many kinds of exception. The sender's file is kept all the same.
            return isCms && part.ContentType.Parameters["smime-type"] is not "signed-data" ? new Encrypted() : null;
        }
    }

    private static MemoryStream AsStream(ArraySegment<byte> bytes) =>
        new(bytes.Array ?? [], 0, bytes.Count, writable: false);

    // RFC 5652, 5.1: opaque signed mail holds the MIME entity in the clear. The signature is not checked.
    private static Content OpenCms(ReadOnlyMemory<byte> bytes, ParseBudget budget, int depth)
    {
        var explicitZero = new Asn1Tag(TagClass.ContextSpecific, 0);
        var info = new AsnReader(bytes, AsnEncodingRules.BER).ReadSequence();
        if (info.ReadObjectIdentifier() != SignedDataOid)
        {
            return new Encrypted();
        }

        var signed = info.ReadSequence(explicitZero).ReadSequence();
        signed.ReadEncodedValue();
        signed.ReadEncodedValue();
        var content = signed.ReadSequence();
        content.ReadObjectIdentifier();
        return new Signed(MessageLoader.Load(
            new MemoryStream(content.ReadSequence(explicitZero).ReadOctetString()), budget, depth).Body);
    }

    private static Outlook? OpenTnef(ArraySegment<byte> bytes, ParseBudget budget, int depth)
    {
        var sound = bytes[..TnefLengths.SoundLength(bytes)];
        var tnef = new TnefPart { Content = new MimeContent(AsStream(sound)) };
        var parts = tnef.ExtractAttachments().Take(ReadingLimits.Parts).ToList();
        parts.ForEach(_ => budget.SpendPart(depth));
        return parts.Count > 0 ? new Outlook(parts, IsDamaged: sound.Count < bytes.Count) : null;
    }

    internal abstract record Content;

    internal sealed record Encrypted : Content;

    internal sealed record Signed(MimeEntity? Body) : Content;

    internal sealed record Message(MimeMessage Enclosed) : Content;

    internal sealed record Outlook(IReadOnlyList<MimeEntity> Parts, bool IsDamaged) : Content;
}
