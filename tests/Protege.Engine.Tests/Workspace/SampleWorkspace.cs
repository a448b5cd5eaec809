using Protege.Engine.Workspace;

namespace Protege.Engine.Tests.Workspace;

/// <summary>An empty workspace with an environment of its own.</summary>
internal sealed class SampleWorkspace : IDisposable
{
    public TempFolder Folder { get; } = new();

    public Dictionary<string, string> Environment { get; } = [];

    public WorkspacePaths Paths => new(Folder.Root);

    public SampleWorkspace With(string file, string text)
    {
        Folder.Write(file, text);
        return this;
    }

    public WorkspaceSettings Load() => WorkspaceSettings.Load(Paths, Environment);

    public IReadOnlyList<Problem> Problems() => Assert.Throws<WorkspaceException>(Load).Problems;

    public void Dispose() => Folder.Dispose();
}
