using Microsoft.Extensions.AI;
using Protege.Builtins.Providers.ChatCompletions;
using Protege.Toolkit;

namespace Protege.Builtins.Providers;

/// <summary>What all vendors share: the current key, one connection pool, and one kind of failure.</summary>
internal sealed class VendorClient(VendorSettings settings, string model) : WholeAnswerClient
{
    private readonly HttpClient http = new(new VendorHandler(settings)) { Timeout = Timeout.InfiniteTimeSpan };
    private KeyedWire? current;

    public override async Task<ChatResponse> GetResponseAsync(
        IEnumerable<ChatMessage> messages, ChatOptions? options = null, CancellationToken cancellationToken = default)
    {
        var key = settings.Key();
        try
        {
            var wire = current is { } known && known.Key == key ? known : current = new(key, Connect(key));
            var response = await wire.Wire.AskAsync(messages, options ?? new(), cancellationToken);
            return response.FinishReason == ChatFinishReason.ContentFilter && !HasAnswer(response)
                ? throw VendorFailure.Blocked("content_filter")
                : response;
        }
        catch (Exception e)
        {
            cancellationToken.ThrowIfCancellationRequested();
            throw VendorFailure.Explain(e, settings, key);
        }
    }

    public override void Dispose() => http.Dispose();

    private static bool HasAnswer(ChatResponse response) => !string.IsNullOrWhiteSpace(response.Text)
        || response.Messages.Any(message => message.Contents.OfType<FunctionCallContent>().Any());

    private IWire Connect(string? key)
    {
        if (key is null && settings.KeyVariable is { } variable)
        {
            throw new ProviderException($"there is no key. Add {variable}=... to .secrets.", 401);
        }

        if (key.AsSpan().ContainsAnyExceptInRange(' ', '~'))
        {
            throw new ProviderException("the key holds a line break or a character outside ASCII. Paste it again.", 401);
        }

        return settings.Vendor.Format switch
        {
            WireFormat.ChatCompletions => ChatCompletionsWire.Create(settings, model, key, http),
            _ => throw new ProviderException($"{settings.Vendor.Format} is not spoken.", 400),
        };
    }

    private sealed record KeyedWire(string? Key, IWire Wire);
}
