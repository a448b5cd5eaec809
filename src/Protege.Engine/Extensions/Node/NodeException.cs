using System.Text.Json.Nodes;

namespace Protege.Engine.Extensions.Node;

/// <summary>A call to the Node host that failed, in the extension or with the host itself.</summary>
internal sealed class NodeException(string? code, string message, string? file = null, int line = 0)
    : Exception(message)
{
    public const string Crashed = "extension_crashed";
    public const string TimedOut = "extension_timed_out";

    public string? Code { get; } = code;

    public string? File { get; } = file;

    public int Line { get; } = line;

    public bool IsHostFailure => Code is Crashed or TimedOut;

    public static NodeException From(JsonNode? error) =>
        new(error.Text("code"), error.Text("message") ?? "", error.Text("file"), (int)(error.Number("line") ?? 0));
}
