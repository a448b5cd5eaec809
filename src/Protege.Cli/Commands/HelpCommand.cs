using System.CommandLine;
using Protege.Cli.Invocation;

namespace Protege.Cli.Commands;

internal static class HelpCommand
{
    public static Command Create()
    {
        var words = new Argument<string[]>("command") { Description = "The command to explain." };
        var command = new Command("help", "Show how to use Protege or one command.") { words };
        command.SetAction((parsed, _) =>
            CommandRunner.RunAsync(parsed.RootCommandResult.Command, [.. parsed.GetValue(words) ?? [], "--help"]));
        return command;
    }
}
