using System.CommandLine;
using System.Text.Json.Nodes;
using Protege.Cli.Invocation;
using Protege.Cli.Printing;
using Protege.Engine.Workspace;
using Protege.Engine.Workspace.Reading;

namespace Protege.Cli.Commands;

internal static class InitCommand
{
    public static Command Create()
    {
        var (path, reset, json) = (PathOption(), ResetOption(), Output.JsonOption());
        var command = new Command("init", "Write the default settings and prompts that are missing.")
        {
            path, reset, json,
        };
        command.SetAction(parsed =>
        {
            var paths = PathsAt(parsed.GetValue(path));
            var result = Scaffold.Write(paths, parsed.GetValue(reset));
            Listings.Result(
                parsed.GetValue(json), ToJson(paths, result),
                $"{paths.Root}: wrote {result.CreatedFiles.Count} files and kept {result.SkippedFiles.Count}.\n"
                + "Next: `protege setup` to choose a model and an address, or `protege gateway start --dev` to try it.");
        });
        return command;
    }

    public static Option<string> PathOption() =>
        new("--path") { Description = "The workspace's folder, if not the working directory.", HelpName = "folder" };

    public static Option<bool> ResetOption() => new("--reset", "--force")
    {
        Description = "Put the default settings and prompts back. Personas, secrets and memory stay.",
    };

    public static WorkspacePaths PathsAt(string? folder) => folder switch
    {
        null => WorkspacePaths.Current,
        _ when string.IsNullOrWhiteSpace(folder) =>
            throw new CommandException("The folder's path is empty. Give one, or leave the option out."),
        _ when File.Exists(folder) =>
            throw new CommandException($"{folder} is a file. Give a folder for the workspace."),
        _ => new WorkspacePaths(folder),
    };

    public static JsonObject ToJson(WorkspacePaths paths, ScaffoldResult result) => new()
    {
        ["targetPath"] = paths.Root,
        ["createdFiles"] = JsonText.Array(result.CreatedFiles),
        ["skippedFiles"] = JsonText.Array(result.SkippedFiles),
    };
}
