using Protege.Engine.Storage;
using Protege.Engine.Workspace;

namespace Protege.Engine.Trust;

/// <summary>A run, as the rules for its calls see it.</summary>
/// <param name="Message">The message being answered.</param>
internal sealed record Situation(WorkspaceSettings Settings, Run Run, StoredMessage Message, Mark Mark)
{
    public bool IsExposed => Mark.IsExposed;

    public Audience Audience => new(Settings, Run.IsGuest ? Run.Sender : null);
}
