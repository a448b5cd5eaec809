using System.CommandLine;
using System.Text.Json.Nodes;
using Protege.Cli.Hosting;
using Protege.Cli.Invocation;
using Protege.Cli.Printing;
using Protege.Engine.Platform;
using Protege.Engine.Storage;

namespace Protege.Cli.Commands;

/// <summary>The wake-ups' part of <c>protege scheduler</c>.</summary>
internal sealed class WakeUpListing(StoredWork work)
{
    private const int LongestPrompt = 60;

    private readonly List<(Database Database, WakeUp WakeUp)> _waiting = work.All(tables => tables.WakeUps.Waiting());

    public static Command CancelCommand()
    {
        Argument<string> id = new("id") { Description = "The wake-up's id, or the start of it." };
        var (persona, json) = (StoredWork.PersonaOption(), Output.JsonOption());
        Command command = new("cancel", "End a wake-up, so that it does not fire again.") { id, persona, json };
        command.SetAction(async (parsed, _) =>
        {
            using StoredWork stored = new(parsed.GetValue(persona));
            var prefix = parsed.GetRequiredValue(id);
            var (database, wakeUp) = stored.One("waiting wake-up", prefix, "scheduler list", tables =>
                tables.WakeUps.Pending().Where(one => one.Id.StartsWith(prefix, StringComparison.Ordinal)));
            if (!await database.WriteAsync(tables => tables.WakeUps.End(wakeUp.Id, WakeUpStatus.Cancelled)))
            {
                throw new CommandException($"The wake-up {wakeUp.Id} has just ended. See `protege runs list`.");
            }

            Listings.Result(
                parsed.GetValue(json),
                new JsonObject { ["id"] = wakeUp.Id, ["status"] = WakeUpStatus.Cancelled },
                $"Cancelled the wake-up {wakeUp.Id}.");
        });
        return command;
    }

    /// <summary>Each has all the keys of a responsibility, for the scripts that read those.</summary>
    public IEnumerable<JsonObject> ToJson() => _waiting.Select(found => ToJson(found.Database.PersonaId, found.WakeUp));

    public void Print()
    {
        if (_waiting.Count == 0)
        {
            return;
        }

        Output.Line("");
        Output.Table(
            [
                "PERSONA", "WAKE-UP", "SCHEDULE", TimeText.Heading("NEXT", work.Zone), "FOR", "UNLESS REPLY FROM",
                "PROMPT",
            ],
            _waiting.Select(found => Row(found.Database.PersonaId, found.WakeUp)));
    }

    private string?[] Row(string personaId, WakeUp wakeUp) =>
    [
        personaId,
        wakeUp.Id,
        wakeUp.Cron is null ? "once" : $"{wakeUp.Cron} {wakeUp.Timezone}",
        TimeText.In(work.Zone, wakeUp.DueAt),
        wakeUp.Sender,
        wakeUp.UnlessReplyFrom,
        NameOf(wakeUp),
    ];

    private static string NameOf(WakeUp wakeUp) => wakeUp.Prompt.ReplaceLineEndings(" ").Clip(LongestPrompt, "…");

    private static JsonObject ToJson(string personaId, WakeUp wakeUp) => new()
    {
        ["kind"] = "wake_up",
        ["personaId"] = personaId,
        ["id"] = wakeUp.Id,
        ["name"] = NameOf(wakeUp),
        ["schedule"] = wakeUp.Cron ?? "once",
        ["timezone"] = wakeUp.Timezone,
        ["enabled"] = true,
        ["nextRunAt"] = TimeText.Iso(wakeUp.DueAt),
        ["lastRun"] = null,
        ["threadId"] = wakeUp.ThreadId,
        ["sender"] = wakeUp.Sender,
        ["prompt"] = wakeUp.Prompt,
        ["unlessReplyFrom"] = wakeUp.UnlessReplyFrom,
        ["exposedBy"] = wakeUp.Mark.IsExposed ? wakeUp.Mark.Origin : null,
    };
}
