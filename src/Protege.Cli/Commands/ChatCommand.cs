using System.CommandLine;
using Protege.Cli.Chat;
using Protege.Cli.Hosting;

namespace Protege.Cli.Commands;

internal static class ChatCommand
{
    public static Command Create()
    {
        var persona = StoredWork.PersonaOption("Show only this persona's threads.");
        Option<string> thread = new("--thread") { Description = "Open this thread: its id or the start of it." };
        var dev = GatewayCommand.DevOption();
        Command command = new("chat", "Read the threads, write to a persona and answer approvals in the terminal.")
        {
            persona,
            thread,
            dev,
        };
        command.SetAction((parsed, _) =>
            ChatStart.RunAsync(parsed.GetValue(persona), parsed.GetValue(thread), parsed.GetValue(dev)));
        return command;
    }
}
