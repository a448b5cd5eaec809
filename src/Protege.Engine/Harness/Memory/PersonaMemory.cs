using Microsoft.Extensions.AI;
using Protege.Engine.Harness.Context;
using Protege.Engine.Queues;
using Protege.Engine.Storage;
using Protege.Engine.Trust;
using Protege.Engine.Workspace;
using Protege.Toolkit;

namespace Protege.Engine.Harness.Memory;

internal sealed class PersonaMemory(EngineContext context, HarnessParts parts, string personaId)
    : IPersonaMemory
{
    /// <summary>The sender under which upkeep appears in <c>protege usage</c>.</summary>
    public const string Upkeep = "(memory upkeep)";

    private const int LongestMessage = 6000;
    private static readonly TimeSpan BudgetRecheck = TimeSpan.FromMinutes(1);

    private Database Database => context.Databases[personaId];

    public ThreadDelta? NextStaleThread(int maxItems) => FindWork(tables =>
    {
        if (tables.Summaries.NextStale() is not { } stale)
        {
            return null;
        }

        Audience audience = new(context.Settings, guest: null);
        var limit = Math.Clamp(maxItems, 1, 500) + 1;
        var messages =
            tables.Messages.Between(stale.Id, stale.SummarisedExchange, stale.AnsweredExchange, LongestMessage, limit);
        var exchanges = messages.Select(WithoutPrompt).GroupBy(message => message.Exchange).ToList();

        // Whole exchanges only. The last one read may have been cut by the limit, and is left for the next round.
        var whole = messages.Count == limit && exchanges.Count > 1 ? exchanges[..^1] : exchanges;
        var position = messages.Count < limit ? stale.AnsweredExchange : whole[^1].Key;
        return new ThreadDelta(
            stale.Id,
            tables.Summaries.Of(stale.Id),
            [.. whole.SelectMany(exchange => HistoryText.OfExchange(tables, [.. exchange], audience))],
            position);
    });

    public Task SaveSummaryAsync(ThreadDelta delta, string summary, CancellationToken cancellation) =>
        context.InsistAsync(
            Database,
            tables => tables.Summaries.Save(personaId, delta.ThreadId, summary, delta.Position, context.Now),
            cancellation);

    public MemoryDelta? ReadStaleMemory(int maxThreads)
    {
        var settings = context.Settings;
        return FindWork(tables => tables.Summaries.StaleVersion() is { } version
            ? new MemoryDelta(
                TextFile.Read(settings.Paths.ActiveMemory(personaId)) ?? "",
                MemorySources.Latest(tables, new(settings, guest: null), maxThreads),
                version)
            : null);
    }

    public Task SaveActiveMemoryAsync(MemoryDelta delta, string text, CancellationToken cancellation)
    {
        // An edit made while the model was asked wins; memory stays stale, and the next round builds on the edit.
        var path = context.Settings.Paths.ActiveMemory(personaId);
        if ((TextFile.Read(path) ?? "") != delta.ActiveMemory)
        {
            return Task.CompletedTask;
        }

        if (text != delta.ActiveMemory)
        {
            new MemoryVersions(parts.Machine, context.Settings.Paths.ActiveMemoryVersions(personaId))
                .Keep(delta.ActiveMemory, parts.Machine.MarkOf(path));
            parts.Machine.RewriteKeepingMark(path, text);
        }

        return context.InsistAsync(
            Database, tables => tables.Summaries.MarkSynthesised(delta.Position, context.Now), cancellation);
    }

    public async Task<string> AskModelAsync(
        string instructions, string input, int maxOutputTokens, CancellationToken cancellation)
    {
        for (var failures = 0; ; failures++)
        {
            await AwaitBudgetAsync(cancellation);
            try
            {
                var reply = await parts.Models.AskAsync(
                    _ => [new(ChatRole.System, instructions), new(ChatRole.User, input)],
                    new() { MaxOutputTokens = maxOutputTokens },
                    cancellation);
                await context.InsistAsync(Database, parts.Budget.Spend(Upkeep, reply), cancellation);
                return reply.Text;
            }
            catch (ProviderException error)
                when (error.IsTemporary && !(error.Status == 500 && failures >= Backoff.FewestAttempts))
            {
                await Task.Delay(
                    Backoff.Provider.After(failures, atLeast: error.RetryAfter), context.Time, cancellation);
            }
        }
    }

    // A summary would take the model's own prompt for the words of the owner who asked.
    private static StoredMessage WithoutPrompt(StoredMessage message) => message.Author == Author.WakeUp
        ? message with { Sender = "(the assistant)", Text = "A wake-up that the assistant had scheduled fired." }
        : message;

    /// <summary>A database that is out of use has none, so that a hook goes on to the other personas.</summary>
    private T? FindWork<T>(Func<Tables, T?> find)
        where T : class
    {
        try
        {
            return File.Exists(Database.Path) && !parts.Models.IsOffline ? Database.Read(find) : null;
        }
        catch (StorageException error) when (error.Fault is not null)
        {
            return null;
        }
    }

    private async Task AwaitBudgetAsync(CancellationToken cancellation)
    {
        while (parts.Budget.SpentUntil() is not null)
        {
            if (parts.Budget.TakeAlert() is { } alert)
            {
                await context.InsistAsync(Database, tables => tables.Alerts.Add(alert), cancellation);
            }

            await Task.Delay(BudgetRecheck, context.Time, cancellation);
        }
    }
}
