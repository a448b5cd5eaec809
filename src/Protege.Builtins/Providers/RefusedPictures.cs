using Microsoft.Extensions.AI;
using Protege.Toolkit;

namespace Protege.Builtins.Providers;

/// <summary>A model without vision, or one damaged logo in a signature, must not cost the sender an answer.</summary>
internal static class RefusedPictures
{
    // Ollama and llama.cpp refuse with 500, OpenRouter with 404.
    public static bool Explain(ProviderException refusal, IEnumerable<ChatMessage> messages) =>
        refusal.Status is 400 or 404 or 413 or 415 or 422 or 500
        && messages.Any(message => message.Contents.Any(content => content is DataContent))
        && (refusal.Status == 413 || Mentions(refusal, "image") || Mentions(refusal, "vision") || Mentions(refusal, "multimodal"));

    public static List<ChatMessage> Without(IEnumerable<ChatMessage> messages) =>
    [
        .. messages.Select(message => new ChatMessage(message.Role, [.. message.Contents.Select(content =>
            content is DataContent ? new TextContent("[A picture was attached, but it cannot be shown to you.]") : content)])),
    ];

    private static bool Mentions(ProviderException refusal, string word) =>
        refusal.Message.Contains(word, StringComparison.OrdinalIgnoreCase);
}
