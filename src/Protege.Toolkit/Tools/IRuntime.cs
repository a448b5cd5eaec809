using System.Text.Json.Nodes;

namespace Protege.Toolkit;

/// <summary>Actions that the gateway carries out for a tool, under the same checks as the built-in tools.</summary>
public interface IRuntime
{
    /// <summary>
    /// Carries out an action such as <c>file.read</c>. Its payload and result are those of the matching built-in tool.
    /// </summary>
    /// <exception cref="ToolException">The action is unknown, was refused or failed.</exception>
    Task<JsonObject> InvokeAsync(string action, JsonObject payload, CancellationToken cancellation);
}
