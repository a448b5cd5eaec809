using System.CommandLine;
using System.Diagnostics;
using Protege.Cli.Hosting;
using Protege.Engine.Gateway.Control;
using Protege.Engine.Workspace;

namespace Protege.Cli.Commands;

internal static class GatewayCommand
{
    private static readonly TimeSpan StopPatience = TimeSpan.FromSeconds(55);

    public static Command Create() => new("gateway", "Run the process that takes mail and answers it.")
    {
        Starting("start", "Start the gateway, in the foreground.", stopFirst: false),
        Stop(),
        Starting("restart", "Stop the gateway if it runs, then start it in the foreground.", stopFirst: true),
    };

    public static Option<bool> DevOption() => new("--dev")
    {
        Description =
            "Make what is missing, trust loopback mail, write outgoing mail to tmp/outbox, and work without a key.",
    };

    private static Command Starting(string name, string description, bool stopFirst)
    {
        var dev = DevOption();
        Command command = new(name, description) { dev };
        command.SetAction(async (parsed, _) =>
        {
            var paths = parsed.GetValue(dev) ? FirstRun.Prepare() : CurrentWorkspace.Paths();
            if (stopFirst)
            {
                await StopAsync(paths);
            }

            await GatewayHost.RunAsync(paths, Composition.Options(parsed.GetValue(dev)) with { LogsToConsole = true });
        });
        return command;
    }

    private static Command Stop()
    {
        Command command = new("stop", "Stop the gateway, and wait until it has gone.");
        command.SetAction(async (_, _) =>
            Output.Line(
                await StopAsync(CurrentWorkspace.Paths()) ? "The gateway has stopped." : "No gateway is running."));
        return command;
    }

    private static async Task<bool> StopAsync(WorkspacePaths paths)
    {
        if (ControlAddress.Find(paths) is not { IsGateway: true } gateway)
        {
            return false;
        }

        var began = Stopwatch.GetTimestamp();
        await ControlClient.AskAsync(gateway, "stop");
        while (ControlAddress.Find(paths) == gateway)
        {
            if (Stopwatch.GetElapsedTime(began) > StopPatience)
            {
                throw new CommandException(
                    $"The gateway (process {gateway.ProcessId}) has not stopped. Killing it loses no mail.");
            }

            await Task.Delay(25);
        }

        return true;
    }
}
