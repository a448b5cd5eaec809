using Protege.Engine.Storage;

namespace Protege.Engine.Trust;

/// <summary>What a call or a runtime action would do, with the facts that its rule needs.</summary>
internal record Deed(string ToolName)
{
    /// <summary>The tool's own word, which replaces <c>needs_approval</c> but cannot lift exposure.</summary>
    public bool? OwnRule { get; init; }

    /// <param name="Thread">The thread's last messages up to the run's own, without their texts.</param>
    public sealed record Mailing(
        string ToolName, IReadOnlyList<string> Recipients, bool HasAttachments, IReadOnlyList<StoredMessage> Thread)
        : Deed(ToolName);
}
