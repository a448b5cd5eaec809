using Protege.Toolkit;

namespace Protege.Engine.Storage;

/// <summary>Who wrote a message, as judged when it was stored.</summary>
internal enum Author
{
    /// <summary>It was stored by the original.</summary>
    Unrecorded = 0,
    Owner = 1,
    Guest = 2,
    Persona = 3,
    PersonaForGuest = 4,
    Gateway = 5,

    /// <summary>
    /// The prompt of a wake-up that an owner's run made. It was mailed to nobody, and is no owner's word.
    /// </summary>
    WakeUp = 6,
}

internal sealed record StoredMessage
{
    public required string Key { get; init; }

    public required string ThreadId { get; init; }

    /// <summary>Shared by a message and the answers to it. Zero, on storing, begins a new exchange.</summary>
    public long Exchange { get; init; }

    public required Direction Direction { get; init; }

    public required Author Author { get; init; }

    public required string MessageId { get; init; }

    public string? InReplyTo { get; init; }

    public required string Sender { get; init; }

    public required IReadOnlyList<string> Recipients { get; init; }

    public required string Subject { get; init; }

    /// <summary>The body, less quoted history that the thread already held.</summary>
    public required string Text { get; init; }

    public required DateTimeOffset ReceivedAt { get; init; }

    /// <summary>The run that the message began, or that wrote it.</summary>
    public string? RunId { get; init; }

    public MessageFacts Facts { get; init; } = new();

    /// <summary>What the References of a reply hold, before this message's own id.</summary>
    /// <remarks>The references that are stored with our own mail stop short of its parent.</remarks>
    public IReadOnlyList<string> Ancestors =>
        InReplyTo is { } parent && (Facts.References is [] || Direction == Direction.Outbound)
            ? [.. Facts.References.Union([parent])]
            : Facts.References;

    /// <summary>Everyone who wrote or was openly sent the message.</summary>
    public IEnumerable<string> Parties => [Sender, .. Recipients, .. Facts.Cc];
}

/// <summary>What is kept of a message besides what runs read.</summary>
internal sealed record MessageOriginal(string FullText, string? Html, string RawPath, string Fingerprint);
