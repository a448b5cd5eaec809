namespace Protege.Engine.Storage;

/// <summary>One guest's invitation to answer in one thread.</summary>
internal sealed record Errand
{
    public static TimeSpan Life => TimeSpan.FromDays(30);

    public long Seq { get; init; }

    public string Id { get; init; } = Ids.NewName();

    /// <summary>The thread in which the guest may write.</summary>
    public required string ThreadId { get; init; }

    public required string Guest { get; init; }

    /// <summary>The sender of the owner's message.</summary>
    public required string Asker { get; init; }

    /// <summary>The asker was an owner through <c>trust.owners</c>, and not by writing from this machine.</summary>
    public required bool IsAskerListed { get; init; }

    public required string AskedThreadId { get; init; }

    /// <summary>The key of the owner's message.</summary>
    public required string AskedKey { get; init; }

    public required string Subject { get; init; }

    /// <summary>What the runs that answer the guest may know, say and agree to.</summary>
    public string? Brief { get; init; }

    /// <summary>One of <see cref="ErrandState"/>.</summary>
    public required string State { get; init; }

    public required DateTimeOffset Since { get; init; }

    public required DateTimeOffset ExpiresAt { get; init; }
}

internal static class ErrandState
{
    /// <summary>The guest owes an answer.</summary>
    public const string Waiting = "waiting";
    public const string Answered = "answered";
    public const string Undelivered = "undelivered";

    /// <summary>An owner copied the guest in, and the agent has asked them nothing.</summary>
    public const string Copied = "copied";
    public const string Closed = "closed";
}
