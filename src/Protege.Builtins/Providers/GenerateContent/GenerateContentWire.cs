using Google.GenAI;
using Google.GenAI.Types;
using Microsoft.Extensions.AI;

namespace Protege.Builtins.Providers.GenerateContent;

/// <summary>
/// Gemini through the typed level of Google's SDK. The SDK's own chat client loses the signature of an empty part once
/// the answer has been stored, and reports a blocked prompt as an empty answer.
/// </summary>
internal sealed class GenerateContentWire(Client client, string model) : IWire
{
    // Every value is given, so that none comes from the environment. With no retry options there is one attempt.
    public static IWire Create(VendorSettings settings, string model, string key, HttpClient http) =>
        new GenerateContentWire(
            new Client(
                vertexAI: false,
                apiKey: key,
                httpOptions: new() { BaseUrl = settings.BaseUrl.AbsoluteUri.TrimEnd('/'), ApiVersion = "" },
                clientOptions: new() { HttpClientFactory = () => http }),
            model);

    public async Task<ChatResponse> AskAsync(
        IEnumerable<ChatMessage> messages, ChatOptions options, CancellationToken cancellation)
    {
        var config = new GenerateContentConfig
        {
            // Through decimal, so that 0.2 is not sent as 0.20000000298.
            Temperature = (double?)(decimal?)options.Temperature,
            MaxOutputTokens = options.MaxOutputTokens,
        };
        if (Turn.Instructions(messages).Select(text => new Part { Text = text }).ToList() is { Count: > 0 } system)
        {
            config.SystemInstruction = new() { Parts = system };
        }

        if (options.Tools?.OfType<AIFunctionDeclaration>().Select(Declare).ToList() is { Count: > 0 } tools)
        {
            config.Tools = [new() { FunctionDeclarations = tools }];
            config.ToolConfig = options.ToolMode is NoneChatToolMode
                ? new() { FunctionCallingConfig = new() { Mode = FunctionCallingConfigMode.None } }
                : null;
        }

        return Read(await client.Models.GenerateContentAsync(model, GeminiParts.Write(messages), config, cancellation));
    }

    private static FunctionDeclaration Declare(AIFunctionDeclaration tool) => new()
    {
        Name = tool.Name,
        Description = tool.Description,
        ParametersJsonSchema = GeminiSchema.From(tool.JsonSchema),
    };

    private static ChatResponse Read(GenerateContentResponse response)
    {
        if (response.Candidates is not [var candidate, ..])
        {
            throw response.PromptFeedback?.BlockReason is { } blocked
                ? VendorFailure.Blocked(blocked.Value)
                : VendorFailure.Unreadable("it holds no candidate.");
        }

        var message = new ChatMessage(ChatRole.Assistant, GeminiParts.Read(candidate.Content?.Parts ?? []));
        var reason = candidate.FinishReason?.Value;
        if (!message.IsAnswer() && reason is not (null or "STOP" or "MAX_TOKENS"))
        {
            // A malformed call or an unnamed fault is a bad draw, and the next one may be good.
            throw reason is "SAFETY" or "RECITATION" or "LANGUAGE" or "BLOCKLIST"
                or "PROHIBITED_CONTENT" or "SPII" or "IMAGE_SAFETY"
                ? VendorFailure.Blocked(reason)
                : VendorFailure.Unreadable($"it is empty and ended with {reason}.");
        }

        var usage = response.UsageMetadata;
        return new(message)
        {
            FinishReason = reason == "MAX_TOKENS" ? ChatFinishReason.Length : ChatFinishReason.Stop,
            Usage = new()
            {
                InputTokenCount = usage?.PromptTokenCount,
                OutputTokenCount = (long)(usage?.CandidatesTokenCount ?? 0) + (usage?.ThoughtsTokenCount ?? 0),
            },
        };
    }
}
