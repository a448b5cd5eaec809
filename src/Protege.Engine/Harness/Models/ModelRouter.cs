using System.Collections.Concurrent;
using Microsoft.Extensions.AI;
using Protege.Engine.Extensions;
using Protege.Engine.Platform;
using Protege.Engine.Queues;
using Protege.Engine.Storage;
using Protege.Mail.Timing;
using Protege.Toolkit;

namespace Protege.Engine.Harness.Models;

/// <summary>Puts one request to the first model that is up.</summary>
internal sealed class ModelRouter(EngineContext context, IReadOnlyList<Loaded<Provider>> providers, Provider? offline)
    : IDisposable
{
    private static readonly TimeSpan Rest = TimeSpan.FromSeconds(30);

    private readonly ConcurrentDictionary<ModelChoice, Lazy<IChatClient>> _clients = new();
    private readonly ConcurrentDictionary<ModelChoice, Countdown> _rests = new();

    public List<ModelChoice> Choices => ModelChoice.From(context.Settings.Inference, providers, offline);

    public bool IsOffline => offline is not null && Choices[0].Provider == offline;

    /// <param name="messages">Builds the request for the provider of that name.</param>
    /// <exception cref="ProviderException">The first model refused, or every model is down.</exception>
    public async Task<ModelReply> AskAsync(
        Func<string, List<ChatMessage>> messages, ChatOptions options, CancellationToken cancellation)
    {
        var choices = Choices;
        ProviderException? outage = null;

        // A model that has just failed goes last, so that not every request waits for its time-out.
        foreach (var choice in choices.OrderBy(choice => _rests.GetValueOrDefault(choice) is { IsOver: false }))
        {
            try
            {
                var reply = await AskAsync(choice, messages(choice.Name), options.Clone(), cancellation);
                _rests.TryRemove(choice, out _);
                return reply;
            }
            catch (ProviderException error) when (error.IsTemporary || choice != choices[0])
            {
                // A fallback's refusal must not fail a run that the first model could still finish.
                _rests[choice] = new(Rest, context.Time);
                outage = error.IsTemporary ? outage ?? error : outage;
                context.Log.Error(
                    "harness.provider.failed", ("provider", choice.Name), ("model", choice.Model),
                    ("status", error.Status),
                    ("message", error.Message.Clip(500)));
            }
        }

        throw outage ?? new ProviderException("No model answered.", null);
    }

    public async Task<ModelReply> AskAsync(
        ModelChoice choice, List<ChatMessage> messages, ChatOptions options, CancellationToken cancellation)
    {
        var patience = TimeSpan.FromSeconds(context.Settings.Inference.RequestTimeoutSeconds);
        using CancellationTokenSource timeout = new(patience, context.Time);
        using var either = CancellationTokenSource.CreateLinkedTokenSource(cancellation, timeout.Token);
        try
        {
            var client = _clients.GetOrAdd(
                choice,
                key => new(() => key.Provider.CreateClient(key.Model), LazyThreadSafetyMode.PublicationOnly)).Value;
            var response = await client.GetResponseAsync(messages, options, either.Token).WaitAsync(either.Token);
            return WithUsage(ModelReply.From(response, choice.Name, () => $"call_{Ids.NewName()}"), messages);
        }
        catch (Exception) when (timeout.IsCancellationRequested && !cancellation.IsCancellationRequested)
        {
            throw new ProviderException($"{choice.Name} did not answer within {patience.TotalSeconds} s.", null);
        }
        catch (HttpRequestException error)
        {
            throw new ProviderException($"{choice.Name}: {error.Message}", (int?)error.StatusCode, cause: error);
        }
    }

    public void Dispose()
    {
        foreach (var client in _clients.Values.Where(client => client.IsValueCreated))
        {
            client.Value.Dispose();
        }
    }

    // A provider that reports no usage must not escape the budget.
    private static ModelReply WithUsage(ModelReply reply, List<ChatMessage> messages) =>
        reply.InputTokens + reply.OutputTokens > 0 || reply.Provider == ModelChoice.Offline ? reply : new(
            reply.Provider, reply.Parts, reply.Truncated,
            messages.SelectMany(message => message.Contents)
                .Sum(content =>
                    (content is FunctionResultContent result ? result.Result : content)?.ToString()?.Length ?? 0L) / 4,
            reply.ToJson().Length / 4);
}
