using System.Text.Json.Nodes;

namespace Protege.Engine.Harness;

/// <summary>A call that the model asked for.</summary>
/// <param name="Input">Null when the arguments were not a JSON object, as when the output limit cut them short.</param>
internal sealed record ToolCall(string Id, string Name, JsonObject? Input);
