namespace Protege.Engine.Trust;

/// <summary>A decision on a message or a call. Whoever is shown why is shown <see cref="Reason"/>.</summary>
internal abstract record Verdict
{
    private Verdict(string reason) => Reason = reason;

    public string Reason { get; init; }

    public sealed record Allow(string Reason) : Verdict(Reason)
    {
        /// <summary>It is allowed only because it can be kept from leaking or destroying, so it must be.</summary>
        public bool IsContained { get; init; }
    }

    /// <summary>A person decides: an approver on a call, the admin on a message that is held.</summary>
    public sealed record Ask(string Reason) : Verdict(Reason);

    public sealed record Refuse(Ground Ground, string Reason) : Verdict(Reason);
}

/// <summary>Why something is refused, in a form that can become an SMTP code or a tool's error code.</summary>
internal enum Ground
{
    SenderNotAdmitted,
    SenderUnproved,

    /// <summary>The proof may succeed later.</summary>
    ProofUnavailable,
    AgentLoop,
    TooLarge,

    /// <summary>There will be room again within the hour.</summary>
    TooMuchMail,
    ToolNotAllowed,
    AttachmentNotAllowed,
    RecipientNotAllowed,
    AutomatedSender,
    TooManyMessages,
    DeniedBefore,
    WakeUpLimit,

    /// <summary>There will be room again on the next day.</summary>
    ShareSpent,
}
