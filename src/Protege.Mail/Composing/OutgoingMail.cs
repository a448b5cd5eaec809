namespace Protege.Mail.Composing;

/// <summary>A message to write. Addresses are bare. Blind copies belong to the envelope, and so are not here.</summary>
internal sealed record OutgoingMail
{
    public required string MessageId { get; init; }

    public required DateTimeOffset Date { get; init; }

    public required string From { get; init; }

    public string? FromName { get; init; }

    public IReadOnlyList<string> To { get; init; } = [];

    public IReadOnlyList<string> Cc { get; init; } = [];

    public string Subject { get; init; } = "";

    /// <summary>Markdown. It is the plain form as it stands, and the source of the HTML form.</summary>
    public string Body { get; init; } = "";

    /// <summary>Send no HTML form.</summary>
    public bool PlainOnly { get; init; }

    /// <summary>The HTML form, in place of the rendered body. It is sanitised.</summary>
    public string? Html { get; init; }

    public string? InReplyTo { get; init; }

    /// <summary>Oldest first. <see cref="InReplyTo"/> is put last, whether or not it is listed.</summary>
    public IReadOnlyList<string> References { get; init; } = [];

    /// <summary>The parent's Thread-Index.</summary>
    public string? ThreadIndex { get; init; }

    /// <summary>The parent's Thread-Topic.</summary>
    public string? ThreadTopic { get; init; }

    /// <summary>Marks the message auto-replied and not auto-generated (RFC 3834, 5).</summary>
    public bool IsReply { get; init; }

    public int Recursion { get; init; }

    /// <summary>Extra headers. Those that <see cref="ExtraHeaders.IsAllowed"/> refuses are left out.</summary>
    public IEnumerable<KeyValuePair<string, string>> Headers { get; init; } = [];

    public IReadOnlyList<OutgoingAttachment> Attachments { get; init; } = [];

    public OutgoingCalendar? Calendar { get; init; }
}

/// <summary>An iCalendar object, with the iTIP method and the UID that it names.</summary>
internal sealed record OutgoingCalendar(string Method, string Uid, string Text);

/// <param name="ContentType">Taken from the name where it is null or not a valid type.</param>
internal sealed record OutgoingAttachment(string FileName, string? ContentType, byte[] Content);
