using Microsoft.Extensions.AI;
using Protege.Toolkit;

namespace Workspace.Providers;

public sealed class SampleProvider : Provider
{
    public override string DefaultModel => "echo";

    public override IChatClient CreateClient(string model) => new Client(model);

    private sealed class Client(string model) : SimpleChatClient
    {
        // Call your service here. Throw ProviderException with the HTTP status, and the gateway retries what it should.
        public override Task<ChatResponse> GetResponseAsync(
            IEnumerable<ChatMessage> messages,
            ChatOptions? options = null,
            CancellationToken cancellationToken = default)
        {
            var asked = messages.LastOrDefault(message => message.Role == ChatRole.User)?.Text;
            var answer = new ChatMessage(ChatRole.Assistant, $"You wrote: {asked}");
            return Task.FromResult(new ChatResponse(answer) { ModelId = model });
        }
    }
}
