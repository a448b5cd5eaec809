using System.Text.Json;

namespace Protege.Engine.Harness;

/// <summary>One piece of a model's answer.</summary>
internal abstract record ReplyPart
{
    /// <summary>What the provider attached to the piece and wants back, such as a signature.</summary>
    public IReadOnlyList<KeyValuePair<string, string>> Properties { get; init; } = [];

    internal sealed record Prose(string Text) : ReplyPart;

    internal sealed record Reasoning(string Text, string? ProtectedData) : ReplyPart;

    /// <param name="Input">An object, or null when the arguments were unreadable.</param>
    internal sealed record Call(string Id, string Name, JsonElement? Input) : ReplyPart;
}
