using System.Collections.Concurrent;
using Protege.Engine.Queues;
using Protege.Engine.Storage;

namespace Protege.Engine.Harness.Search;

/// <summary>Indexes mail and attachments in the background, a step for each persona in turn.</summary>
internal sealed class MailIndexer(EngineContext context)
{
    // New mail is answered first. A search that comes sooner indexes it itself.
    private static readonly TimeSpan AfterNews = TimeSpan.FromSeconds(10);

    // Leaves the database to the messages that are on their way.
    private static readonly TimeSpan BetweenSteps = TimeSpan.FromMilliseconds(10);

    private readonly ConcurrentDictionary<string, bool> _woken = new();
    private readonly Pulse _wake = new();

    public void Wake(string personaId)
    {
        if (_woken.TryAdd(personaId, true))
        {
            _wake.Raise();
        }
    }

    public async Task RunAsync(CancellationToken cancellation)
    {
        List<string> busy = [.. context.Databases.Existing(context.Settings.Personas).Select(each => each.PersonaId)];
        var lastNews = context.Time.GetTimestamp();
        while (!cancellation.IsCancellationRequested)
        {
            var woken = _wake.Next;
            if (busy.Count == 0 && _woken.IsEmpty)
            {
                await Pulse.WaitAsync(woken, (DateTimeOffset?)null, context.Time, cancellation);
                continue;
            }

            await Task.Delay(busy.Count == 0 ? AfterNews : BetweenSteps, context.Time, cancellation)
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            List<string> news = [];
            if (busy.Count == 0 || context.Time.GetElapsedTime(lastNews) >= AfterNews)
            {
                news = [.. _woken.Keys.Where(personaId => _woken.TryRemove(personaId, out _))];
                lastNews = context.Time.GetTimestamp();
            }

            List<string> unfinished = [];
            foreach (var personaId in busy.Union(news))
            {
                if (await StepAsync(personaId, news.Contains(personaId), cancellation))
                {
                    unfinished.Add(personaId);
                }
            }

            busy = unfinished;
        }
    }

    /// <summary>False when nothing is left until the next news, which also retries a failed step.</summary>
    private async Task<bool> StepAsync(string personaId, bool hasNews, CancellationToken cancellation)
    {
        if (cancellation.IsCancellationRequested || context.Settings.Personas.ById(personaId) is null)
        {
            return false;
        }

        try
        {
            Indexing indexing = new(context, context.Databases[personaId]);
            return await indexing.AddMessagesAsync(includesLatest: hasNews)
                || await indexing.AddAttachmentAsync(includesOld: true, cancellation);
        }
        catch (OperationCanceledException) when (cancellation.IsCancellationRequested)
        {
            return false;
        }
        catch (Exception error)
        {
            context.LogError(personaId, error);
            return false;
        }
    }
}
