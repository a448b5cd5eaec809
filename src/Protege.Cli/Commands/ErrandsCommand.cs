using System.CommandLine;
using System.Text.Json.Nodes;
using Protege.Cli.Hosting;
using Protege.Cli.Invocation;
using Protege.Cli.Printing;
using Protege.Engine.Platform;
using Protege.Engine.Storage;
using Protege.Engine.Trust;

namespace Protege.Cli.Commands;

internal static class ErrandsCommand
{
    public static Command Create() =>
        new("errands", "See who was written to and may answer, and end that.") { List(), Close() };

    private static Command List()
    {
        var (persona, json) = (StoredWork.PersonaOption(), Output.JsonOption());
        Command command = new("list", "List who owes an answer and since when, then the others who may write.")
        {
            persona,
            json,
        };
        command.SetAction(parsed =>
        {
            using StoredWork work = new(parsed.GetValue(persona));
            var zone = work.Zone;
            var errands = work.All(tables => tables.Errands.Running(StoredWork.Now))
                .Where(found => ErrandRules.IsOpen(work.Settings, found.Item, StoredWork.Now))
                .OrderBy(found => found.Item.State != ErrandState.Waiting)
                .ToList();
            Listings.Rows(
                parsed.GetValue(json), errands, found => ToJson(found.Database, found.Item),
                ErrandRules.AreOn(work.Settings) ? "No errand is open." : "Errands are off. See `protege doctor`.",
                ["ID", "WITH", "STATUS", TimeText.Heading("SINCE", zone), "ASKED BY", "BRIEF", "SUBJECT"],
                found => ToRow(found.Item, zone));
        });
        return command;
    }

    private static Command Close()
    {
        Argument<string> id = new("errand") { Description = "Its id, or the start of it." };
        var (persona, json) = (StoredWork.PersonaOption(), Output.JsonOption());
        Command command = new("close", "End an errand: its guest is a stranger again, and its brief is not used.")
        {
            id,
            persona,
            json,
        };
        command.SetAction(async (parsed, _) =>
        {
            using StoredWork work = new(parsed.GetValue(persona));
            var prefix = parsed.GetRequiredValue(id);
            var (database, errand) =
                work.One("errand", prefix, "errands list", tables => tables.Errands.WithPrefix(prefix));
            if (!await database.WriteAsync(tables => tables.Errands.Close(errand, StoredWork.Now)))
            {
                throw new CommandException($"The errand {errand.Id} is closed already.");
            }

            Listings.Result(
                parsed.GetValue(json), new JsonObject { ["closed"] = errand.Id }, $"The errand {errand.Id} is closed.");

            // Only under a brief can an answer still be waiting to be passed on.
            await work.WakeAsync(errand.Brief is null ? [] : [database]);
        });
        return command;
    }

    private static string?[] ToRow(Errand errand, TimeZoneInfo zone) =>
    [
        errand.Id, errand.Guest, errand.State, TimeText.In(zone, errand.Since), errand.Asker,
        errand.Brief is null ? "no" : "yes", errand.Subject.Clip(40, "…"),
    ];

    private static JsonObject ToJson(Database database, Errand errand) => new()
    {
        ["id"] = errand.Id,
        ["personaId"] = database.PersonaId,
        ["with"] = errand.Guest,
        ["status"] = errand.State,
        ["since"] = TimeText.Iso(errand.Since),
        ["expiresAt"] = TimeText.Iso(errand.ExpiresAt),
        ["askedBy"] = errand.Asker,
        ["subject"] = errand.Subject,
        ["brief"] = errand.Brief,
        ["threadId"] = errand.ThreadId,
        ["askedThreadId"] = errand.AskedThreadId,
    };
}
