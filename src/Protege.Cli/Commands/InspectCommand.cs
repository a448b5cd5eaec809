using System.CommandLine;
using System.Text.Json.Nodes;
using Protege.Cli.Hosting;
using Protege.Cli.Invocation;
using Protege.Cli.Printing;
using Protege.Engine.Gateway.Local;
using Protege.Engine.Workspace;
using Protege.Mail.Reading;

namespace Protege.Cli.Commands;

internal static class InspectCommand
{
    public static Command Create()
    {
        Argument<FileInfo> file = new("file") { Description = "A message as a mail client saves it (.eml)." };
        Option<bool> online = new("--online") { Description = "Look up the sender's DKIM keys and DMARC policy in DNS." };
        var (persona, json) = (
            StoredWork.PersonaOption("Whose threads to consult. Default: the persona addressed, else the oldest."),
            Output.JsonOption());
        Command command = new(
            "inspect",
            "Show what the model would read of a message, and what each policy says. Changes nothing.")
            {
                file,
                online,
                persona,
                json,
            };
        command.SetAction(async (parsed, cancellation) =>
        {
            // Outside a workspace the defaults judge.
            var settings = WorkspaceSettings.Load(WorkspacePaths.Current);
            var path = parsed.GetRequiredValue(file).FullName;
            await using var raw = File.Exists(path)
                ? File.OpenRead(path)
                : throw new CommandException($"There is no file {path}.");
            try
            {
                var report = await Inspection.RunAsync(
                    settings,
                    raw,
                    parsed.GetValue(persona),
                    parsed.GetValue(online),
                    TimeProvider.System,
                    cancellation);
                Print(report, parsed.GetValue(json));
            }
            catch (UnreadableMailException unreadable)
            {
                throw new CommandException(
                    $"{path} would be refused: {unreadable.Answer.Code} {unreadable.Answer.Text}");
            }
        });
        return command;
    }

    private static void Print(JsonObject report, bool json)
    {
        if (json)
        {
            Output.Json(report);
            return;
        }

        Output.Table(
            null,
            report.Where(field => field.Key != "modelInput" && field.Value is not null)
                .SelectMany(field => field.Value switch
                {
                    JsonObject verdicts => verdicts.Select(verdict => new[] { verdict.Key, verdict.Value?.ToString() }),
                    JsonArray items => items.Select(item =>
                        new[]
                        {
                            field.Key,
                            item is JsonObject file
                                ? $"{file["filename"]} ({file["contentType"]}, {file["size"]} bytes)"
                                : item?.ToString(),
                        }),
                    var value => [[field.Key, value?.ToString()]],
                }));
        Output.Styled("\nThe model would read:", "bold");
        Output.Line($"{report["modelInput"]}".TrimEnd());
    }
}
