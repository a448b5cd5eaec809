using System.Text;
using System.Text.Unicode;
using MimeKit;

namespace Protege.Mail.Reading;

/// <summary>Gathers the files of one message.</summary>
internal sealed class AttachmentList(MessageDigest digest)
{
    private const int DecorationBytes = 16 * 1024;

    private readonly List<MailAttachment> files = [];
    private readonly FileNames names = new();

    public IReadOnlyList<MailAttachment> Files => files;

    public static string? NameOf(MimeEntity entity) =>
        entity.ContentDisposition?.FileName is { Length: > 0 } name ? name
        : entity.ContentType.Name is { Length: > 0 } typeName ? typeName
        : null;

    public void Add(MimeEntity entity, MimeMessage owner, bool isEnclosed)
    {
        var (size, pictureType) = digest.FactsOf(entity);
        var name = NameOf(entity) is { } written ? Mend(written, entity, owner) : null;
        if (size == 0 && name is null)
        {
            return;
        }

        var type = OneLine.Of(entity.ContentType.MimeType.ToLowerInvariant(), 127);
        var isInlinePicture = pictureType is not null && !entity.IsAttachment && entity.Headers.Contains(HeaderId.ContentId);
        var isSignature = type is "application/pkcs7-signature" or "application/x-pkcs7-signature" or "application/pgp-signature";
        files.Add(new MailAttachment(entity)
        {
            OriginalName = name,
            FileName = names.Claim(name, pictureType ?? type),
            ContentType = type,
            Size = size,
            IsDecoration = (isInlinePicture || isSignature) && size <= DecorationBytes,
            IsEnclosed = isEnclosed,
            PictureType = pictureType,
        });
    }

    // MimeKit reads an unlabelled 8-bit name as ISO-8859-1, which gives the bytes back for a better try.
    private static string Mend(string name, MimeEntity entity, MimeMessage owner) =>
        !name.AsSpan().ContainsAnyExceptInRange('\0', '\u00FF')
        && (name.Contains('\e') || entity.Headers.Any(header => !Utf8.IsValid(header.RawValue)))
            ? Charsets.Decode(Encoding.Latin1.GetBytes(name), Charsets.HintOf(owner))
            : Charsets.MendWords(name);
}
