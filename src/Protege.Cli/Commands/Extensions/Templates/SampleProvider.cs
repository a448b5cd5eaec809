using System.Runtime.CompilerServices;
using Microsoft.Extensions.AI;
using Protege.Toolkit;

namespace Workspace.Providers;

public sealed class SampleProvider : Provider
{
    public override string DefaultModel => "echo";

    public override IChatClient CreateClient(string model) => new Client(model);

    private sealed class Client(string model) : IChatClient
    {
        // Call your service here. Throw ProviderException with the HTTP status, and the gateway retries what it should.
        public Task<ChatResponse> GetResponseAsync(
            IEnumerable<ChatMessage> messages, ChatOptions? options = null, CancellationToken cancellationToken = default)
        {
            var asked = messages.LastOrDefault(message => message.Role == ChatRole.User)?.Text;
            var answer = new ChatMessage(ChatRole.Assistant, $"You wrote: {asked}");
            return Task.FromResult(new ChatResponse(answer) { ModelId = model });
        }

        public async IAsyncEnumerable<ChatResponseUpdate> GetStreamingResponseAsync(
            IEnumerable<ChatMessage> messages,
            ChatOptions? options = null,
            [EnumeratorCancellation] CancellationToken cancellationToken = default)
        {
            var response = await GetResponseAsync(messages, options, cancellationToken);
            foreach (var update in response.ToChatResponseUpdates())
            {
                yield return update;
            }
        }

        public object? GetService(Type serviceType, object? serviceKey = null) => null;

        public void Dispose()
        {
        }
    }
}
