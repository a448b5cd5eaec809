namespace Protege.Mail.Reading;

/// <summary>Who or what wrote a message, which decides whether it starts a run and may be answered.</summary>
internal enum MailKind
{
    Person,

    /// <summary>Another Protege agent: the message carries a recursion count.</summary>
    Agent,

    /// <summary>List mail, or a machine's message that is worth reading but whose sender takes no answer.</summary>
    Notification,

    AutoReply,

    /// <summary>A notice that delivery failed or is delayed.</summary>
    Bounce,

    /// <summary>A read or delivery receipt, a spam complaint, or a DMARC or TLS report.</summary>
    Report,

    /// <summary>An emoji that a person picked for one message, and nothing more.</summary>
    Reaction,
}
