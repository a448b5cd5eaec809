namespace Protege.Engine.Workspace;

/// <summary>The workspace cannot be used as it is. The message has one line a problem.</summary>
internal sealed class WorkspaceException(IReadOnlyList<Problem> problems) : Exception(string.Join('\n', problems))
{
    public WorkspaceException(string file, string key, string? value, string remedy)
        : this([new Problem(file, key, value, remedy)])
    {
    }

    public IReadOnlyList<Problem> Problems { get; } = problems;
}
