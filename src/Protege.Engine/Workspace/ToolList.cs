using System.Collections;

namespace Protege.Engine.Workspace;

/// <summary>The tools that a rule names, looked up as <see cref="ToolNameComparer"/> says.</summary>
internal sealed class ToolList(params IReadOnlyList<string> names) : IReadOnlyList<string>
{
    public int Count => names.Count;

    public string this[int index] => names[index];

    public bool Contains(string toolName) => names.Contains(toolName, ToolNameComparer.Instance);

    public IEnumerator<string> GetEnumerator() => names.GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
}
