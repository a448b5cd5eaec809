namespace Protege.Mail.Reading;

/// <summary>A message as a mail client would show it. Message-IDs keep their angle brackets and their case.</summary>
internal sealed record InboundMail
{
    public string? MessageId { get; init; }

    public string? InReplyTo { get; init; }

    public IReadOnlyList<string> References { get; init; } = [];

    /// <summary>Every address of every From header: bare, case kept, the domain in ASCII form.</summary>
    public IReadOnlyList<string> From { get; init; } = [];

    public string? FromName { get; init; }

    public IReadOnlyList<string> ReplyTo { get; init; } = [];

    public IReadOnlyList<string> To { get; init; } = [];

    public IReadOnlyList<string> Cc { get; init; } = [];

    public bool HasDate { get; init; }

    /// <summary>The offset from UTC in the Date header; null when it gives none.</summary>
    public TimeSpan? DateOffset { get; init; }

    /// <summary>One line, without control characters.</summary>
    public string Subject { get; init; } = "";

    /// <summary>The whole readable body, with forwarded messages and invitations rendered in place.</summary>
    public string Text { get; init; } = "";

    /// <summary>The HTML form as it was sent, less any part that is over the text limit. Not safe to display.</summary>
    public string? Html { get; init; }

    /// <summary>The text holds a forwarded message or an invitation, which the sender need not have written.</summary>
    public bool HasForeignText { get; init; }

    /// <summary>Where the first attached message, invitation or report begins in <see cref="Text"/>.</summary>
    public int? ForeignTextStart { get; init; }

    public IReadOnlyList<MailAttachment> Attachments { get; init; } = [];

    /// <summary>Judged from the message alone; <see cref="KindFor"/> adds what the envelope tells.</summary>
    public MailKind Kind { get; init; }

    public string KindReason { get; init; } = "";

    /// <summary>The lowest X-Protege-Recursion.</summary>
    public int? Recursion { get; init; }

    /// <summary>
    /// The Message-IDs of the original that a bounce or report encloses, quotes or replies to. Found for every kind,
    /// since the envelope can make a bounce of any message.
    /// </summary>
    public IReadOnlyList<string> ReportedMessageIds { get; init; } = [];

    /// <summary>Recipient, status and diagnostic of a bounce, on one line. A stranger may have written it.</summary>
    public string? FailureSummary { get; init; }

    /// <summary>The bounce says only that delivery is still being tried.</summary>
    public bool IsDelayNotice { get; init; }

    /// <summary>The address in the topmost Return-Path: empty for the null sender, null without the header.</summary>
    public string? ReturnPath { get; init; }

    /// <summary>The event that the message accepts, declines or wants moved (RFC 5546, 3.2.3 and 3.2.7).</summary>
    public string? AnsweredEventUid { get; init; }

    public string? ThreadIndex { get; init; }

    public string? ThreadTopic { get; init; }

    /// <summary>Hex SHA-256 that is the same for every delivery of one message, whatever way it took.</summary>
    public string Fingerprint { get; init; } = "";

    /// <param name="envelopeFrom">
    /// Empty or <c>&lt;&gt;</c> for the null sender; null where there is no envelope.
    /// </param>
    public MailKind KindFor(string? envelopeFrom) =>
        AutomatedMail.WithEnvelope(new(Kind, KindReason), envelopeFrom).Kind;

    /// <summary>The reason for <see cref="KindFor"/>.</summary>
    public string KindReasonFor(string? envelopeFrom) =>
        AutomatedMail.WithEnvelope(new(Kind, KindReason), envelopeFrom).Reason;
}
