using System.CommandLine;
using System.Text.Json.Nodes;
using Protege.Cli.Hosting;
using Protege.Cli.Invocation;
using Protege.Cli.Printing;
using Protege.Engine.Storage;

namespace Protege.Cli.Commands;

internal static class UsageCommand
{
    public static Command Create()
    {
        var (days, persona, json) = (
            CheckedOptions.Whole("--days", "How many UTC days back. Default: 30.", 1),
            StoredWork.PersonaOption(),
            Output.JsonOption());
        var by = CheckedOptions.Choice("--by", "Add up by this alone.", "day", "persona", "sender");
        Command command = new("usage", "Show model requests and tokens by day, persona and sender.") { days, by, persona, json };
        command.SetAction(parsed =>
        {
            using StoredWork work = new(parsed.GetValue(persona));
            var since = StoredWork.Now.AddDays(1 - Math.Min(parsed.GetValue(days) ?? 30, 36_500));
            var all = work.All(tables => tables.Usage.Since(since));
            var only = parsed.GetValue(by);
            var lines = all
                .GroupBy(
                    found => (
                        Day: Keep("day", found.Item.Day),
                        Persona: Keep("persona", found.Database.PersonaId),
                        Sender: Keep("sender", found.Item.Sender.ToLowerInvariant())),
                    found => found.Item,
                    (key, rows) => new Line(
                        key.Day,
                        key.Persona,
                        key.Sender,
                        rows.Sum(row => row.Requests),
                        rows.Sum(row => row.InputTokens),
                        rows.Sum(row => row.OutputTokens)))
                .OrderByDescending(line => line.Day, StringComparer.Ordinal)
                .ThenByDescending(line => line.Input + line.Output)
                .ToList();
            Listings.Rows(
                parsed.GetValue(json), lines, line => line.ToJson(), "No tokens have been used.",
                ["DAY (UTC)", "PERSONA", "SENDER", "REQUESTS", "INPUT", "OUTPUT", "TOTAL"],
                line => [
                    line.Day ?? "all", line.Persona ?? "all", line.Sender ?? "all", $"{line.Requests}", $"{line.Input}",
                    $"{line.Output}", $"{line.Input + line.Output}",
                ]);
            if (!parsed.GetValue(json)
                && parsed.GetValue(persona) is null
                && work.Settings.Inference.Budget.TokensPerDay is { } budget)
            {
                var today = all.Where(found => found.Item.Day == UsageTable.DayOf(StoredWork.Now))
                    .Sum(found => found.Item.InputTokens + found.Item.OutputTokens);
                Output.Line($"Today: {today} of {budget} tokens.");
            }

            string? Keep(string column, string value) => only is null || only == column ? value : null;
        });
        return command;
    }

    private sealed record Line(string? Day, string? Persona, string? Sender, long Requests, long Input, long Output)
    {
        public JsonObject ToJson() => new()
        {
            ["day"] = Day,
            ["personaId"] = Persona,
            ["sender"] = Sender,
            ["requests"] = Requests,
            ["inputTokens"] = Input,
            ["outputTokens"] = Output,
            ["totalTokens"] = Input + Output,
        };
    }
}
