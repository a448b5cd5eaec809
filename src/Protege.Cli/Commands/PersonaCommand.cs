using System.CommandLine;
using System.Text.Json.Nodes;
using Protege.Cli.Invocation;
using Protege.Cli.Printing;
using Protege.Engine.Workspace;

namespace Protege.Cli.Commands;

internal static class PersonaCommand
{
    public static Command Create() =>
        new("persona", "Manage the agents of this workspace.") { CreateOne(), List(), Info(), Delete() };

    private static Command CreateOne()
    {
        var name = new Argument<string?>("name")
        {
            Description = "The name shown in From.",
            Arity = ArgumentArity.ZeroOrOne,
        };
        var nameOption = new Option<string>("--name") { Description = "The name, as an option." };
        var aliases = new Option<string[]>("--alias")
        {
            Description = "Another local part or address that reaches it. Repeatable.",
        };
        var json = Output.JsonOption();
        var command = new Command("create", "Make a persona with a new key and address.")
        {
            name, nameOption, aliases, json,
        };
        command.SetAction(parsed =>
        {
            if (parsed.GetValue(name) is ['-', '-', ..] mistyped)
            {
                throw new CommandException($"There is no option {mistyped}. See `protege persona create --help`.");
            }

            var paths = CurrentWorkspace.Paths();
            var persona = new PersonaStore(paths)
                .Create(parsed.GetValue(nameOption) ?? parsed.GetValue(name), parsed.GetValue(aliases));
            Show(persona, paths, parsed.GetValue(json));
        });
        return command;
    }

    private static Command List()
    {
        var json = Output.JsonOption();
        var command = new Command("list", "List the personas, oldest first.") { json };
        command.SetAction(parsed =>
        {
            List<Problem> warnings = [];
            var personas = new PersonaStore(CurrentWorkspace.Paths()).List(warnings);
            Output.Warnings(warnings);
            Listings.Rows(
                parsed.GetValue(json), personas, one => one.ToJson(),
                "There is no persona yet. Make one with `protege persona create`.",
                ["ID", "NAME", "ADDRESS", "ALIASES"],
                one => [one.PersonaId, one.DisplayName, one.EmailAddress, string.Join(", ", one.Aliases)]);
        });
        return command;
    }

    private static Command Info() => ForOne("info", "Show one persona.", Show);

    private static Command Delete() => ForOne(
        "delete", "Delete a persona and its key, and so its address. Its memory stays.", (persona, paths, json) =>
        {
            new PersonaStore(paths).Delete(persona.PersonaId);
            Listings.Result(
                json, new JsonObject { ["deletedPersonaId"] = persona.PersonaId },
                $"Deleted {persona.PersonaId}. Its mail and memory stay in memory/{persona.PersonaId}.");
        });

    private static Command ForOne(string name, string description, Action<Persona, WorkspacePaths, bool> act)
    {
        var selector = new Argument<string>("persona")
        {
            Description = "Its id, the start of its id, its local part or an alias.",
        };
        var json = Output.JsonOption();
        var command = new Command(name, description) { selector, json };
        command.SetAction(parsed =>
        {
            var paths = CurrentWorkspace.Paths();
            act(new PersonaStore(paths).ReadDirectory().Require(parsed.GetRequiredValue(selector)), paths,
                parsed.GetValue(json));
        });
        return command;
    }

    private static void Show(Persona persona, WorkspacePaths paths, bool json)
    {
        if (json)
        {
            Output.Json(persona.ToJson());
            return;
        }

        string?[][] rows =
        [
            ["Id", persona.PersonaId],
            ["Name", persona.DisplayName],
            ["Address", persona.EmailAddress],
            ["Aliases", string.Join(", ", persona.Aliases)],
            ["Created", persona.CreatedAt],
            ["Instructions", paths.Display(Path.Combine(paths.PersonaFolder(persona.PersonaId), "PERSONA.md"))],
        ];
        Output.Table(null, rows.Where(row => !string.IsNullOrEmpty(row[1])));
    }
}
