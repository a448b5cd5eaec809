namespace Protege.Engine.Workspace;

/// <summary>
/// How a rule meets a tool: a hyphen and an underscore count as the same. People write a built-in's name either way,
/// and the real name of a drop-in's or an MCP server's tool may have both.
/// </summary>
internal sealed class ToolNameComparer : IEqualityComparer<string>
{
    public static ToolNameComparer Instance { get; } = new();

    public static string SnakeCase(string name) => name.Replace('-', '_');

    public bool Equals(string? x, string? y) => x is null || y is null ? x == y : SnakeCase(x) == SnakeCase(y);

    public int GetHashCode(string obj) => SnakeCase(obj).GetHashCode(StringComparison.Ordinal);
}
