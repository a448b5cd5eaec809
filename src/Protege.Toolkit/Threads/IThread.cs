namespace Protege.Toolkit;

/// <summary>One conversation of one persona. In a guest's run it holds only what that guest was party to.</summary>
public interface IThread
{
    /// <summary>The thread's id.</summary>
    string Id { get; }

    /// <summary>The persona that the thread belongs to.</summary>
    string PersonaId { get; }

    /// <summary>The stored summary, if there is one and the run may see it.</summary>
    string? ReadSummary();

    /// <summary>The latest messages, oldest first, including the one being answered.</summary>
    IReadOnlyList<HistoryEntry> ReadMessages(int limit);

    /// <summary>
    /// The latest whole exchanges before the current one that fit the budget, tool calls included, oldest first.
    /// </summary>
    IReadOnlyList<HistoryEntry> ReadHistory(int maxTokens);
}
