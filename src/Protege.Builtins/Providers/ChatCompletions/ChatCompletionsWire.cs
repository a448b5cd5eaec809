using System.ClientModel;
using System.ClientModel.Primitives;
using System.Text.Json;
using Microsoft.Extensions.AI;
using OpenAI;
using Protege.Toolkit;

namespace Protege.Builtins.Providers.ChatCompletions;

/// <summary>
/// Chat Completions through the protocol level of OpenAI's SDK. Its typed level throws on a finish reason that it does
/// not know, and drops the reasoning that compatible servers want back.
/// </summary>
internal sealed class ChatCompletionsWire(OpenAI.Chat.ChatClient client, string model, Dialect dialect) : IWire
{
    private volatile Dialect _dialect = dialect;

    public static IWire Create(VendorSettings settings, string model, string key, HttpClient http)
    {
        var options = new OpenAIClientOptions
        {
            Endpoint = settings.BaseUrl,
            Transport = new HttpClientPipelineTransport(http, enableLogging: false, loggerFactory: null),
            RetryPolicy = new ClientRetryPolicy(maxRetries: 0, enableLogging: false, loggerFactory: null),
            NetworkTimeout = Timeout.InfiniteTimeSpan,
            ClientLoggingOptions = new() { EnableLogging = false },
        };
        var client = new OpenAI.Chat.ChatClient(model, new ApiKeyCredential(key), options);
        return new ChatCompletionsWire(client, model, Dialect.Of(settings.BaseUrl));
    }

    public async Task<ChatResponse> AskAsync(
        IEnumerable<ChatMessage> messages, ChatOptions options, CancellationToken cancellation)
    {
        var tried = _dialect;
        while (true)
        {
            try
            {
                return await SendAsync(CompletionRequest.Write(model, messages, options, tried), cancellation);
            }
            catch (ProviderException refusal) when (tried.After(refusal, options) is var next && next != tried)
            {
                // A dialect only ever changes one way, so this ends.
                _dialect = tried = next;
            }
        }
    }

    private async Task<ChatResponse> SendAsync(ReadOnlyMemory<byte> body, CancellationToken cancellation)
    {
        using var content = BinaryContent.Create(BinaryData.FromBytes(body));
        var result = await client.CompleteChatAsync(content, new RequestOptions { CancellationToken = cancellation });
        using var response = result.GetRawResponse();
        using var answer = JsonDocument.Parse(response.Content.ToMemory(), WireJson.Reading);
        return CompletionAnswer.Read(answer.RootElement);
    }
}
