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

    /// <summary>The name in From, cut short. It begins with <c>guest&gt;</c> unless a proved owner chose it.</summary>
    public string? SenderName { get; init; }

    /// <summary>How far the sender's clock is ahead of UTC, if the Date header says.</summary>
    public TimeSpan? SenderOffset { get; init; }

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

    /// <summary>The persona's display name, if it has one.</summary>
    public string? PersonaName { get; init; }

    /// <summary>The entries of <c>trust.owners</c>; empty in a guest's run and in company.</summary>
    public IReadOnlyList<string> Owners { get; init; } = [];

    /// <summary>The subject.</summary>
    public required string Subject { get; init; }

    /// <summary>
    /// The body, less quoted history that the thread already holds, followed by the list of attachments.
    /// </summary>
    public required string Text { get; init; }

    /// <summary>When the message was stored.</summary>
    public required DateTimeOffset ReceivedAt { get; init; }

    /// <summary>When the run began. Use it for "now": it is the same in every request of the run.</summary>
    public DateTimeOffset BeganAt { get; init; }

    /// <summary>The <c>timezone</c> setting, or else the machine's zone.</summary>
    public TimeZoneInfo TimeZone { get; init; } = TimeZoneInfo.Utc;

    /// <summary>The zone that the run's responsibility names, if it names one.</summary>
    public TimeZoneInfo? ScheduleTimeZone { get; init; }

    /// <summary>Further facts, such as <c>references</c> and <c>attachments</c>.</summary>
    public JsonObject Metadata { get; init; } = [];
}
