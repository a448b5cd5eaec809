namespace Protege.Toolkit;

/// <summary>A message of a thread, or the record of a tool call.</summary>
/// <param name="Direction">Whose entry it is.</param>
/// <param name="Sender">The sender's address, or the tool's name.</param>
/// <param name="Subject">The subject; empty for a tool call.</param>
/// <param name="Text">The text. What a guest wrote is marked as such.</param>
/// <param name="ReceivedAt">When it was stored.</param>
/// <param name="MessageId">The Message-ID with its angle brackets, or the call's id.</param>
public sealed record HistoryEntry(
    Direction Direction, string Sender, string Subject, string Text, DateTimeOffset ReceivedAt, string MessageId)
{
    /// <summary>True when a guest sent the message, and so chose <see cref="Sender"/>.</summary>
    public bool IsFromGuest { get; init; }

    /// <summary>As <see cref="RunInput.SenderName"/>. Only <see cref="IThread.ReadHistory"/> gives it.</summary>
    public string? SenderName { get; init; }
}

/// <summary>Where a <see cref="HistoryEntry"/> came from.</summary>
public enum Direction
{
    /// <summary>A message to the persona.</summary>
    Inbound,

    /// <summary>A message from the persona.</summary>
    Outbound,

    /// <summary>A prompt that the gateway made, such as a responsibility's.</summary>
    Synthetic,

    /// <summary>A tool call with its result.</summary>
    Tool,
}
