using Microsoft.Extensions.AI;

namespace Protege.Builtins.Providers;

/// <summary>One wire format, spoken with one key.</summary>
internal interface IWire
{
    Task<ChatResponse> AskAsync(IEnumerable<ChatMessage> messages, ChatOptions options, CancellationToken cancellation);
}
