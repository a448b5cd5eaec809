using System.Globalization;
using System.Text.Json.Nodes;
using Protege.Engine.Gateway.Local;
using Protege.Engine.Storage;
using Protege.Mail.Timing;

namespace Protege.Web.Api;

/// <summary>A session so far: each message, followed by what its run did.</summary>
internal static class History
{
    private const int UsualRuns = 100;
    private const int MostRuns = 1000;

    /// <param name="limit">How many of the last exchanges, as the query has it.</param>
    public static async Task<JsonObject> ReadAsync(Session session, string? limit)
    {
        var most = limit is null ? UsualRuns
            : int.TryParse(limit, CultureInfo.InvariantCulture, out var asked) && asked is > 0 and <= MostRuns ? asked
            : throw ApiException.Invalid($"limit must be a whole number from 1 to {MostRuns}.");
        var (runs, usage) = session.Database.Read(tables => (
            tables.Runs.InThread(session.ThreadId, most + 1),
            tables.Sql.First(
                row => EventJson.Usage(row.Number(0), row.Number(1)),
                $"""
                SELECT coalesce(sum(input_tokens), 0), coalesce(sum(output_tokens), 0) FROM runs
                WHERE thread_id = {session.ThreadId}
                """)));

        JsonArray messages = [];
        string? streaming = null;
        foreach (var listed in runs.Take(most).Reverse())
        {
            var (parts, ended) = await StoryAsync(session.Database, listed);
            messages.Add((JsonNode)Question(session.Database.Read(tables => tables.Messages.Get(listed.MessageKey))));
            messages.Add((JsonNode)Answer(ended?.Run ?? listed, ended, parts));
            streaming ??= ended is null ? listed.Id : null;
        }

        return new()
        {
            ["sessionId"] = session.Name,
            ["personaId"] = session.Persona.PersonaId,
            ["threadId"] = session.ThreadId,
            ["messages"] = messages,
            ["hasMore"] = runs.Count > most,
            ["streamingMessageId"] = streaming,
            ["usage"] = usage,
        };
    }

    private static JsonObject Question(StoredMessage message) => new()
    {
        ["id"] = message.Key,
        ["role"] = "user",
        ["sender"] = message.Sender,
        ["createdAt"] = IsoTime.Format(message.ReceivedAt),
        ["text"] = message.Text,
    };

    private static JsonObject Answer(Run run, RunEvent.Ended? ended, JsonArray parts) => new()
    {
        ["id"] = run.Id,
        ["role"] = "assistant",
        ["status"] = run.Status,
        ["text"] = ended?.Answer,
        ["error"] = ended?.Run.Error,
        ["parts"] = parts,
        ["usage"] = EventJson.Usage(run.InputTokens, run.OutputTokens),
    };

    /// <summary>
    /// The run's events up to now. With a token that is cancelled already, the feed stops where it would wait.
    /// </summary>
    private static async Task<(JsonArray Parts, RunEvent.Ended? Ended)> StoryAsync(Database database, Run run)
    {
        JsonArray parts = [];
        try
        {
            await foreach (var happened in RunFeed.FollowAsync(database, run.Id, new CancellationToken(canceled: true)))
            {
                if (happened is RunEvent.Ended ended)
                {
                    return (parts, ended);
                }

                parts.Add((JsonNode)EventJson.Of(happened));
            }
        }
        catch (OperationCanceledException)
        {
            return (parts, null);
        }

        throw new InvalidOperationException($"The feed of run {run.Id} stopped without an end.");
    }
}
