using MimeKit;

namespace Protege.Mail.Reading;

/// <summary>What a walk over the MIME tree found.</summary>
/// <param name="ForeignTextStart">Where the first attached message, invitation or report begins in the text.</param>
/// <param name="Reports">The text of the message's own machine-readable report parts.</param>
/// <param name="Enclosed">The messages, or their headers alone, that the message directly encloses.</param>
internal sealed record MailBody(
    string Text,
    string? Html,
    int? ForeignTextStart,
    IReadOnlyList<MailAttachment> Attachments,
    IReadOnlyList<string> Reports,
    IReadOnlyList<MimeMessage> Enclosed)
{
    /// <inheritdoc cref="InboundMail.AnsweredEventUid"/>
    public string? AnsweredEventUid { get; init; }
}
