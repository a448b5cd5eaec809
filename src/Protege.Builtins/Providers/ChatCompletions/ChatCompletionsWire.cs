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
internal sealed class ChatCompletionsWire(OpenAI.Chat.ChatClient client, string model, string limitField) : IWire
{
    private const string OldLimit = "max_tokens";
    private const string NewLimit = "max_completion_tokens";

    private volatile string limitField = limitField;

    public static IWire Create(VendorSettings settings, string model, string? key, HttpClient http)
    {
        var options = new OpenAIClientOptions
        {
            Endpoint = settings.BaseUrl,
            Transport = new HttpClientPipelineTransport(http, enableLogging: false, loggerFactory: null),
            RetryPolicy = new ClientRetryPolicy(maxRetries: 0, enableLogging: false, loggerFactory: null),
            NetworkTimeout = Timeout.InfiniteTimeSpan,
            ClientLoggingOptions = new() { EnableLogging = false },
        };

        // The SDK insists on a key, and servers that need none ignore it.
        var client = new OpenAI.Chat.ChatClient(model, new ApiKeyCredential(key ?? "none"), options);

        // OpenAI's reasoning models refuse the old name, and many compatible servers silently ignore the new one.
        return new ChatCompletionsWire(client, model, settings.BaseUrl.Host == "api.openai.com" ? NewLimit : OldLimit);
    }

    public async Task<ChatResponse> AskAsync(
        IEnumerable<ChatMessage> messages, ChatOptions options, CancellationToken cancellation)
    {
        var field = limitField;
        try
        {
            return await SendAsync(CompletionRequest.Write(model, messages, options, field), cancellation);
        }
        catch (ProviderException e) when (e.Status == 400 && field == OldLimit && options.MaxOutputTokens is not null
            && e.Message.Contains(NewLimit, StringComparison.Ordinal))
        {
            // A proxy in front of OpenAI's models, whose refusal names the field to use.
            var response = await SendAsync(CompletionRequest.Write(model, messages, options, NewLimit), cancellation);
            limitField = NewLimit;
            return response;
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
