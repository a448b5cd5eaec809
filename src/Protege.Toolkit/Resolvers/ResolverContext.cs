using System.Text.Json.Nodes;

namespace Protege.Toolkit;

/// <summary>The run that a resolver contributes to.</summary>
public sealed class ResolverContext
{
    /// <summary><c>thread</c> or <c>responsibility</c>.</summary>
    public required string Profile { get; init; }

    /// <summary>The step's arguments as written, placeholders included.</summary>
    public required IReadOnlyList<string> Arguments { get; init; }

    /// <summary>The resolver's <c>config.json</c> with the manifest's <c>config</c> merged over it.</summary>
    public required JsonObject Config { get; init; }

    /// <summary>The message being answered.</summary>
    public required RunInput Input { get; init; }

    /// <summary>The conversation, as far as this run may see it.</summary>
    public required IThread Thread { get; init; }

    /// <summary>The budget for history.</summary>
    public required int MaxHistoryTokens { get; init; }

    /// <summary>
    /// As <see cref="ExtensionContext.ReadText"/>, but a guest's run and a run in company find nothing under
    /// <c>memory/</c>, and a file that an exposed run wrote exposes this one.
    /// </summary>
    public required Func<string, string?> ReadText { get; init; }
}
