using System.CommandLine;
using System.CommandLine.Invocation;
using Protege.Cli.Printing;
using Protege.Engine.Storage;
using Protege.Engine.Workspace;
using Protege.Engine.Workspace.Reading;

namespace Protege.Cli.Invocation;

/// <summary>Runs a command line, and turns each expected failure into a message and exit code 1.</summary>
internal static class CommandRunner
{
    public static async Task<int> RunAsync(Command root, params string[] args)
    {
        // Without response files, a message or a pattern may begin with @.
        var parsed = root.Parse(
            args switch { [] => ["--help"], ["-v"] => ["version"], _ => args },
            new ParserConfiguration { ResponseFileTokenReplacer = null });
        if (parsed.Action is ParseErrorAction)
        {
            return Refuse(parsed);
        }

        try
        {
            // The gateway handles signals itself, and needs longer to stop than the library would allow.
            return await parsed.InvokeAsync(
                new InvocationConfiguration { ProcessTerminationTimeout = null, EnableDefaultExceptionHandler = false });
        }
        catch (Exception expected)
            when (expected is CommandException or WorkspaceException or StorageException or IOException
                or UnauthorizedAccessException)
        {
            Output.Error(expected.Message);
            return 1;
        }
        catch (Exception bug)
        {
            Output.Error($"Protege failed in a way that it should not. Please report this.\n{bug}");
            return 70;
        }
    }

    // The library would print the whole help to standard output, where a script expects JSON.
    private static int Refuse(ParseResult parsed)
    {
        var command = parsed.CommandResult.Command;
        var subcommands = command.Subcommands.Where(one => !one.Hidden).Select(one => one.Name);
        var meant = parsed.UnmatchedTokens is [var word, ..]
            ? Spelling.Nearest(word, word.StartsWith('-') ? command.Options.Select(one => one.Name) : subcommands)
            : null;
        Output.Error(meant is null
            ? string.Join('\n', parsed.Errors.Select(error => error.Message))
            : $"There is no '{parsed.UnmatchedTokens[0]}'. Did you mean '{meant}'?");
        Output.Error(command.Subcommands.Count > 0 && meant is null
            ? $"`{FullName(command)}` takes one of: {string.Join(", ", subcommands)}."
            : $"See `{FullName(command)} --help`.");
        return 1;
    }

    /// <summary>The words that call a command, such as <c>protege persona list</c>.</summary>
    public static string FullName(Command command) =>
        command.Parents.FirstOrDefault() is Command parent ? $"{FullName(parent)} {command.Name}" : "protege";
}
