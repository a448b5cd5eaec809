using System.Text.Json.Nodes;

namespace Protege.Toolkit;

/// <summary>
/// The message that began a run. Its sender chose most of these values: never use one as a path unchecked.
/// </summary>
public sealed record RunInput
{
    /// <summary><c>email</c>, <c>chat</c>, <c>http</c> or <c>responsibility</c>.</summary>
    public required string Source { get; init; }

    /// <summary>The Message-ID, with its angle brackets.</summary>
    public required string MessageId { get; init; }

    /// <summary>The From address.</summary>
    public required string Sender { get; init; }

    /// <summary>True when the sender is not an owner.</summary>
    public bool IsGuest { get; init; }

    /// <summary>True when someone other than an owner chose the subject.</summary>
    public bool HasForeignSubject { get; init; }

    /// <summary>The To addresses.</summary>
    public IReadOnlyList<string> Recipients { get; init; } = [];

    /// <summary>The Cc addresses.</summary>
    public IReadOnlyList<string> Cc { get; init; } = [];

    /// <summary>Where a reply goes by default; empty when the message must not be answered.</summary>
    public IReadOnlyList<string> ReplyTo { get; init; } = [];

    /// <summary>The address that the persona writes from.</summary>
    public required string PersonaAddress { get; init; }

    /// <summary>The subject.</summary>
    public required string Subject { get; init; }

    /// <summary>
    /// The body, less quoted history that the thread already holds, followed by the list of attachments.
    /// </summary>
    public required string Text { get; init; }

    /// <summary>When the message was stored.</summary>
    public required DateTimeOffset ReceivedAt { get; init; }

    /// <summary>Further facts, such as <c>references</c> and <c>attachments</c>.</summary>
    public JsonObject Metadata { get; init; } = [];
}
