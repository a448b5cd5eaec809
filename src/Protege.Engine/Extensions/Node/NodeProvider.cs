using System.Text.Json.Nodes;
using Microsoft.Extensions.AI;
using Protege.Toolkit;

namespace Protege.Engine.Extensions.Node;

internal sealed class NodeProvider(NodeModule module) : Provider
{
    private readonly string? _writtenKey = module.DropIn.Context.Config.Text("api_key");

    public override string? KeyVariable { get; } = module.DropIn.Context.Config.Text("api_key_env");

    public override bool HasKey => KeyVariable is null || Key is not null;

    private string? Key => !string.IsNullOrWhiteSpace(_writtenKey) ? _writtenKey
        : KeyVariable is not null && module.DropIn.Context.Secret(KeyVariable) is { Length: > 0 } secret ? secret
        : null;

    public override IChatClient CreateClient(string model) => new Client(this, model);

    private static int? StatusOf(NodeException error) => error.Code switch
    {
        NodeException.Crashed or NodeException.TimedOut or "unavailable" => null,
        "unauthorized" => 401,
        "timeout" => 408,
        "rate_limited" => 429,
        "provider_internal" => 500,
        _ => 400,
    };

    private async Task<ChatResponse> GenerateAsync(string model, JsonObject request, CancellationToken cancellation)
    {
        var key = Key;
        var arguments =
            new JsonObject { ["name"] = module.DropIn.Name, ["model"] = model, ["apiKey"] = key, ["request"] = request };
        try
        {
            return NodeChat.ToResponse(
                await module.CallAsync("generate", arguments, module.DropIn.Context.Log, null, cancellation));
        }
        catch (NodeException error)
        {
            var message = module.Explain(error).ToString();
            throw new ProviderException(key is null ? message : message.Replace(key, "[key]"), StatusOf(error));
        }
    }

    private sealed class Client(NodeProvider provider, string model) : SimpleChatClient
    {
        public override Task<ChatResponse> GetResponseAsync(
            IEnumerable<ChatMessage> messages, ChatOptions? options = null, CancellationToken cancellation = default) =>
            provider.GenerateAsync(options?.ModelId ?? model, NodeChat.ToRequest(messages, options), cancellation);
    }
}
