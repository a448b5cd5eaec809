using System.Runtime.CompilerServices;
using Microsoft.Extensions.AI;

namespace Protege.Toolkit;

/// <summary>
/// All of <see cref="IChatClient"/> but the one method that the gateway calls. It never asks for a stream.
/// </summary>
public abstract class SimpleChatClient : IChatClient
{
    /// <summary>Asks the model. A failure is a <see cref="ProviderException"/>.</summary>
    public abstract Task<ChatResponse> GetResponseAsync(
        IEnumerable<ChatMessage> messages, ChatOptions? options = null, CancellationToken cancellationToken = default);

    async IAsyncEnumerable<ChatResponseUpdate> IChatClient.GetStreamingResponseAsync(
        IEnumerable<ChatMessage> messages,
        ChatOptions? options,
        [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        var whole = await GetResponseAsync(messages, options, cancellationToken).ConfigureAwait(false);
        foreach (var update in whole.ToChatResponseUpdates())
        {
            yield return update;
        }
    }

    /// <inheritdoc/>
    public virtual object? GetService(Type serviceType, object? serviceKey = null) =>
        serviceKey is null && serviceType.IsInstanceOfType(this) ? this : null;

    /// <summary>Releases what the client holds; by default nothing.</summary>
    public virtual void Dispose() => GC.SuppressFinalize(this);
}
