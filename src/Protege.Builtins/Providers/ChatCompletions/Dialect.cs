using Microsoft.Extensions.AI;
using Protege.Toolkit;

namespace Protege.Builtins.Providers.ChatCompletions;

/// <summary>
/// Where Chat Completions servers disagree. It is learnt from refusals, since names of models say too little.
/// </summary>
/// <param name="LimitField">The name of the output limit.</param>
/// <param name="ToolsWithoutReasoning">The model takes tools only with <c>reasoning_effort: none</c>.</param>
internal sealed record Dialect(string LimitField, bool ToolsWithoutReasoning = false)
{
    private const string OldLimit = "max_tokens";
    private const string NewLimit = "max_completion_tokens";

    // OpenAI's reasoning models refuse the old name, and many compatible servers silently ignore the new one.
    public static Dialect Of(Uri baseUrl) => new(baseUrl.Host == "api.openai.com" ? NewLimit : OldLimit);

    /// <summary>The dialect that a refusal asks for, or this one when it asks for nothing new.</summary>
    public Dialect After(ProviderException refusal, ChatOptions options) =>
        refusal.Status != 400 ? this
        : options.MaxOutputTokens is not null && refusal.Message.Contains(NewLimit, StringComparison.Ordinal)
            ? this with { LimitField = NewLimit }
        : options.Tools is { Count: > 0 }
            && refusal.Message.Contains("reasoning_effort to 'none'", StringComparison.Ordinal)
            ? this with { ToolsWithoutReasoning = true }
        : this;
}
