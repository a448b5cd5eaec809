using System.CommandLine;
using System.Text.Json.Nodes;
using Protege.Cli.Commands.Extensions;
using Protege.Cli.Invocation;
using Protege.Cli.Printing;
using Protege.Engine.Workspace;

namespace Protege.Cli.Commands;

internal static class ExtensionCommand
{
    public static Command Create() =>
        new("extension", "Make and list tools, resolvers, hooks and providers.") { New(), List() };

    private static Command New()
    {
        var kind = new Argument<string>("kind") { Description = "tool, resolver, hook or provider." };
        var name = new Argument<string>("name") { Description = "Its folder's name, such as word-count." };
        var json = Output.JsonOption();
        var command = new Command("new", "Write a working C# extension and add it to the manifest.") { kind, name, json };
        command.SetAction(parsed =>
        {
            var made = new NewExtension(ParseKind(parsed.GetRequiredValue(kind)), parsed.GetRequiredValue(name));
            var (file, isEnabled) = made.Write(CurrentWorkspace.Paths());
            var next = isEnabled
                ? made.NextStep
                : $"{WorkspacePaths.ManifestFile} has it disabled. Set \"enabled\" to true there.";
            Listings.Result(
                parsed.GetValue(json),
                new JsonObject { ["kind"] = Word(made.Kind), ["name"] = made.Name, ["file"] = file, ["next"] = next },
                $"Wrote {file} and listed it in {WorkspacePaths.ManifestFile}.\n{next}\n"
                + "A gateway that is running loads it after `protege gateway restart`.");
        });
        return command;
    }

    private static Command List()
    {
        var json = Output.JsonOption();
        var command = new Command("list", "List the extensions, and whether each is enabled. Runs none of them.") { json };
        command.SetAction(parsed =>
        {
            List<Problem> warnings = [];
            var paths = CurrentWorkspace.Paths();
            var rows = ExtensionInventory.Read(paths, Manifest.Load(paths, warnings));
            Output.Warnings(warnings);
            if (parsed.GetValue(json))
            {
                Output.Json(new JsonArray([.. rows.Select(row => new JsonObject
                {
                    ["kind"] = row.Kind, ["name"] = row.Name, ["origin"] = row.Origin, ["state"] = row.State,
                })]));
            }
            else
            {
                Output.Table(["KIND", "NAME", "ORIGIN", "STATE"],
                    rows.Select(row => new[] { row.Kind, row.Name, row.Origin, row.State }));
            }
        });
        return command;
    }

    public static string Word(ExtensionKind kind) => kind.ToString().ToLowerInvariant();

    private static ExtensionKind ParseKind(string word) =>
        Array.FindAll(Enum.GetValues<ExtensionKind>(), kind => word == Word(kind) || word == kind.FolderName())
            is [var found]
            ? found
            : throw new CommandException(
                $"\"{word}\" is not a kind of extension. Use tool, resolver, hook or provider.");
}
