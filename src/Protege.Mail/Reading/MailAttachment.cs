using MimeKit;

namespace Protege.Mail.Reading;

/// <summary>A file in a message. Its content stays in the message's stream, so copy one file at a time.</summary>
internal sealed class MailAttachment(MimeEntity entity)
{
    /// <summary>The name as the sender wrote it: not safe as a path.</summary>
    public required string? OriginalName { get; init; }

    /// <summary>Safe on Linux, macOS and Windows, and distinct within the message.</summary>
    public required string FileName { get; init; }

    public required string ContentType { get; init; }

    /// <summary>In bytes, decoded.</summary>
    public required long Size { get; init; }

    /// <summary>A tiny inline picture, such as a signature's logo, or the detached signature of signed mail.</summary>
    public required bool IsDecoration { get; init; }

    /// <summary>It came out of an attached message or a winmail.dat.</summary>
    public required bool IsEnclosed { get; init; }

    /// <summary>image/png, image/jpeg, image/gif or image/webp, by the content and not by the label.</summary>
    public required string? PictureType { get; init; }

    public void CopyTo(Stream destination) => PartContent.CopyTo(entity, destination);
}
