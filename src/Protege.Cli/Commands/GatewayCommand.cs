using System.CommandLine;
using System.Diagnostics;
using System.Text.Json.Nodes;
using Protege.Cli.Hosting;
using Protege.Cli.Invocation;
using Protege.Cli.Printing;
using Protege.Engine.Gateway;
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
        Command command = new(name, description) { dev, Output.IgnoredJsonOption() };
        command.SetAction(async (parsed, _) =>
        {
            var paths = parsed.GetValue(dev) ? FirstRun.Prepare() : CurrentWorkspace.Paths();
            var options = Composition.Options(parsed.GetValue(dev));
            if (stopFirst && RunningProcess(paths) is not null)
            {
                await DemandStartableAsync(paths, options);
                await StopAsync(paths);
            }

            await GatewayHost.RunAsync(paths, options with { LogsToConsole = true });
        });
        return command;
    }

    private static Command Stop()
    {
        var json = Output.JsonOption();
        Command command = new("stop", "Stop the gateway, and wait until it has gone.") { json };
        command.SetAction(async (parsed, _) =>
        {
            var stopped = await StopAsync(CurrentWorkspace.Paths());
            Listings.Result(
                parsed.GetValue(json), new JsonObject { ["stopped"] = stopped },
                stopped ? "The gateway has stopped." : "No gateway is running.");
        });
        return command;
    }

    /// <summary>A gateway that runs on its last good settings must not be given up for one that cannot start.</summary>
    private static async Task DemandStartableAsync(WorkspacePaths paths, EngineOptions options)
    {
        try
        {
            using var context = options.Open(paths);
            await using var harness = await RunningGateway.LoadCheckedAsync(context, options, CancellationToken.None);
        }
        catch (WorkspaceException broken)
        {
            throw new CommandException($"{broken.Message}\nThe running gateway was left as it is.");
        }
    }

    private static int? RunningProcess(WorkspacePaths paths) =>
        ControlAddress.Find(paths) is { IsGateway: true } gateway ? gateway.ProcessId : OriginalGateway.Find(paths);

    private static async Task<bool> StopAsync(WorkspacePaths paths)
    {
        if (RunningProcess(paths) is not { } processId)
        {
            return false;
        }

        var began = Stopwatch.GetTimestamp();
        if (ControlAddress.Find(paths) is { IsGateway: true } gateway)
        {
            await ControlClient.AskAsync(gateway, "stop");
        }
        else if (OriginalGateway.Find(paths) is { } original)
        {
            OriginalGateway.Stop(original);
        }

        while (RunningProcess(paths) == processId)
        {
            if (Stopwatch.GetElapsedTime(began) > StopPatience)
            {
                throw new CommandException($"The gateway (process {processId}) has not stopped. Kill it if need be.");
            }

            await Task.Delay(25);
        }

        return true;
    }
}
