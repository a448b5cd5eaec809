using System.Net.Http.Headers;
using System.Text.Json;
using Microsoft.Extensions.AI;
using Protege.Toolkit;

namespace Protege.Builtins.Providers.ChatCompletions;

/// <summary>
/// Chat Completions as one POST. The typed level of OpenAI's SDK throws on a finish reason that it does not know, and
/// drops the reasoning that compatible servers want back; its protocol level would add only three headers.
/// </summary>
internal sealed class ChatCompletionsWire(VendorSettings settings, string model, string key, HttpClient http) : IWire
{
    private readonly Uri _endpoint = new($"{settings.BaseUrl.AbsoluteUri.TrimEnd('/')}/chat/completions");
    private readonly AuthenticationHeaderValue _authorization = new("Bearer", key);
    private volatile Dialect _dialect = Dialect.Of(settings.BaseUrl);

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
        using HttpRequestMessage request = new(HttpMethod.Post, _endpoint) { Content = new ReadOnlyMemoryContent(body) };
        request.Headers.Authorization = _authorization;
        request.Headers.TryAddWithoutValidation("Accept", "application/json");
        request.Headers.TryAddWithoutValidation("User-Agent", "Protege");
        request.Content.Headers.TryAddWithoutValidation("Content-Type", "application/json");
        using var response = await http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, cancellation);
        using var answer = JsonDocument.Parse(await response.Content.ReadAsByteArrayAsync(cancellation), WireJson.Reading);
        return CompletionAnswer.Read(answer.RootElement);
    }
}
