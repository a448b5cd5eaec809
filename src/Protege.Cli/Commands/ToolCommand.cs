using System.CommandLine;
using System.Text.Json;
using System.Text.Json.Nodes;
using Protege.Cli.Hosting;
using Protege.Cli.Invocation;
using Protege.Cli.Printing;
using Protege.Engine.Gateway.Control;
using Protege.Engine.Harness.Tools;
using Protege.Engine.Storage;
using Protege.Engine.Workspace;

namespace Protege.Cli.Commands;

internal static class ToolCommand
{
    public static Command Create()
    {
        Argument<string> name = new("name") { Description = "As the model sees it, or as the manifest lists it." };
        Argument<string> input = new("input") { Description = "A JSON object.", DefaultValueFactory = _ => "{}" };
        var persona = StoredWork.PersonaOption("The persona that makes the call. Default: the oldest.");
        Command run = new("run", "Call a tool with no model, and print its result. Its effects are real.")
        {
            name,
            input,
            persona,
            Output.JsonOption(),
        };
        run.SetAction((parsed, _) =>
            RunAsync(parsed.GetRequiredValue(name), Parse(parsed.GetRequiredValue(input)), parsed.GetValue(persona)));
        return new("tool", "Try tools.") { run };
    }

    private static JsonObject Parse(string text)
    {
        try
        {
            var input = JsonNode.Parse(text, documentOptions: new() { AllowDuplicateProperties = false }) as JsonObject
                ?? throw new JsonException("It is not an object.");

            // The parser lets half a surrogate pair through, and only writing the string out finds it.
            _ = CompactJson.Of(input);
            return input;
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            throw new CommandException(
                $"The input must be a JSON object, such as '{{\"path\": \"notes.md\"}}'. {error.Message}");
        }
    }

    private static async Task<int> RunAsync(string name, JsonObject input, string? selector)
    {
        var options = Composition.Options();
        using var context = options.Open(CurrentWorkspace.Paths());
        await using var parts = await options.LoadHarnessAsync(context, CancellationToken.None);
        var listedAs = parts.Extensions.Tools.FindAll(tool => tool.Name == name) is [var only]
            ? only.Extension.Name
            : name;
        var entry = parts.Tools.Find(name) ?? parts.Tools.Find(listedAs) ?? throw new CommandException(
            $"No tool is called \"{name}\". Those listed in {WorkspacePaths.ManifestFile} are: "
            + $"{string.Join(", ", parts.Tools.All.Select(one => one.Tool.Name))}.");

        var isNobody = selector is null && context.Settings.Personas.Count == 0;
        var persona = isNobody ? ToolTrial.Nobody : context.Settings.Personas.Require(selector);
        var made = Work.None;
        using Database database = new(
            persona.PersonaId, DatabaseOf(persona, context.Settings.Paths), context.Time, work => made |= work, null);
        var (result, succeeded) =
            await ToolTrial.RunAsync(context, parts, persona, database, entry, input, CancellationToken.None);
        Output.Json(CompactJson.ParseObject(result));
        if (made.HasFlag(Work.Outbox) && isNobody)
        {
            throw new CommandException(
                "The mail will not be sent, since there is no persona. Make one with `protege persona create`.");
        }

        if (made.HasFlag(Work.Outbox) && !await ControlClient.WakeAsync(context.Settings.Paths, persona.PersonaId))
        {
            Output.Error("The mail waits in the outbox until a gateway runs.");
        }

        return succeeded ? 0 : 1;
    }

    // Without a persona only the next trial reads what one stores. State that is under memory/ already stays in use.
    private static string DatabaseOf(Persona persona, WorkspacePaths paths) =>
        persona == ToolTrial.Nobody && !File.Exists(paths.Database(persona.PersonaId))
            ? Path.Combine(paths.Tmp, persona.PersonaId, "temporal.db")
            : paths.Database(persona.PersonaId);
}
