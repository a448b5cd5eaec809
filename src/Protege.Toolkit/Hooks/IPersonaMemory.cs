namespace Protege.Toolkit;

/// <summary>
/// A persona's summaries and working memory. What still needs summarising is stored, so it outlasts a crash.
/// </summary>
public interface IPersonaMemory
{
    /// <summary>
    /// The thread that has waited longest for a new summary, with up to <paramref name="maxItems"/> new entries.
    /// </summary>
    ThreadDelta? NextStaleThread(int maxItems);

    /// <summary>Stores a summary that covers <paramref name="delta"/>, and marks working memory as stale.</summary>
    Task SaveSummaryAsync(ThreadDelta delta, string summary, CancellationToken cancellation);

    /// <summary>
    /// What working memory should be rebuilt from, or null when it is up to date. Guests' threads are left out.
    /// </summary>
    MemoryDelta? ReadStaleMemory(int maxThreads);

    /// <summary>Replaces <c>active.md</c> atomically with a text that covers <paramref name="delta"/>.</summary>
    Task SaveActiveMemoryAsync(MemoryDelta delta, string text, CancellationToken cancellation);

    /// <summary>
    /// Asks the configured model, without tools and within the daily budget. Waits out an outage, but not a
    /// lasting 500.
    /// </summary>
    Task<string> AskModelAsync(string instructions, string input, int maxOutputTokens, CancellationToken cancellation);
}

/// <summary>What happened in a thread since its last summary.</summary>
/// <param name="ThreadId">The thread.</param>
/// <param name="Summary">The last summary.</param>
/// <param name="Entries">The entries after it, oldest first.</param>
/// <param name="Position">How far the entries reach. Opaque.</param>
public sealed record ThreadDelta(string ThreadId, string? Summary, IReadOnlyList<HistoryEntry> Entries, long Position);

/// <summary>The material for a new working memory.</summary>
/// <param name="ActiveMemory">The present text of <c>active.md</c>.</param>
/// <param name="Summaries">The latest thread summaries, newest first.</param>
/// <param name="Position">How far the summaries reach. Opaque.</param>
public sealed record MemoryDelta(string ActiveMemory, IReadOnlyList<string> Summaries, long Position);
