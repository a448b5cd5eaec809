using Protege.Engine.Storage;
using Protege.Engine.Workspace;

namespace Protege.Engine.Trust;

/// <summary>A run, as the rules for one of its calls see it.</summary>
/// <param name="Message">The message being answered.</param>
/// <param name="Mark">The text that may have steered the call.</param>
internal sealed record Situation(
    WorkspaceSettings Settings, Run Run, StoredMessage Message, Audience Audience, Mark Mark)
{
    public bool IsExposed => Mark.IsExposed;

    /// <summary>The call may draw on something that the thread's other people have not seen.</summary>
    public bool IsPrivate { get; init; } = true;

    /// <summary>What the run's responsibility lists under <c>allow:</c>.</summary>
    public ToolList AllowedTools { get; init; } = new();

    /// <summary>The run's requests for approval so far.</summary>
    public IReadOnlyList<Approval> Requests { get; init; } = [];
}
