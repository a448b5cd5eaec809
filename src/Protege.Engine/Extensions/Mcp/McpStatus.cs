namespace Protege.Engine.Extensions.Mcp;

/// <param name="Problem">Why the server is down, for a person to read.</param>
internal sealed record McpStatus(string Name, McpState State, int ToolCount, string? Problem);

internal enum McpState
{
    Connecting,
    Connected,
    Down,
}
