using System.CommandLine;
using System.Text.Json.Nodes;
using Protege.Cli.Daemon;
using Protege.Cli.Invocation;
using Protege.Cli.Printing;
using Protege.Engine.Workspace;

namespace Protege.Cli.Commands;

internal static class DaemonCommand
{
    public static Command Create() => new("daemon", "Run the gateway as a systemd service.")
    {
        Install("install", "Write the unit for this workspace."),
        Install("reinstall", "Write the unit again, as after moving the program."),
        Subcommand("uninstall", "Stop and disable the service, and remove its unit.", Uninstall),
        Control("start", "Start the service."),
        Control("stop", "Stop the service."),
        Control("restart", "Restart the service."),
        Control("enable", "Start the service at boot."),
        Control("disable", "No longer start the service at boot."),
        Show("status", "Show whether the service runs.", "ExecMainStatus,ExecMainCode"),
        Show("info", "Show the unit's file, process and start time.",
            "FragmentPath,ExecMainStartTimestamp,EnvironmentFiles"),
        Logs(),
    };

    private static Command Install(string name, string description)
    {
        var envFile = new Option<string>("--env-file")
        {
            Description = "More variables for the service. The gateway reads .secrets itself.",
            HelpName = "file",
        };
        var runAs = new Option<string>("--run-as")
        {
            Description = "The account of a --system service; by default the one that called sudo.",
            HelpName = "user",
        };
        var force = new Option<bool>("--force") { Description = "Replace a unit that is there." };
        return Subcommand(name, description, Run, envFile, runAs, force);

        async Task<JsonObject?> Run(Service service, ParseResult parsed, CancellationToken cancellation)
        {
            var paths = CurrentWorkspace.Require(service.Workspace);
            if (File.Exists(service.UnitPath) && name == "install" && !parsed.GetValue(force))
            {
                throw new CommandException(
                    $"{service.UnitPath} is there already. Use `protege daemon reinstall` to replace it.");
            }

            var file = parsed.GetValue(envFile) ?? paths.Resolve(WorkspacePaths.SecretsFile);
            var variables = string.IsNullOrWhiteSpace(file)
                ? throw new CommandException($"--env-file is \"{file}\": name a file, or leave the option out.")
                : Path.GetFullPath(file);
            var unit = UnitFile.ForThisProgram(service, variables, parsed.GetValue(runAs));
            AtomicFile.Write(service.UnitPath, unit.Render());
            await service.ReloadAsync(cancellation);
            var flag = service.IsSystem ? " --system" : "";
            Output.Error($"Next: `protege daemon enable{flag}` and `protege daemon start{flag}`.");
            Output.Error(service.IsSystem
                ? $"It runs as {unit.User}, who must be able to write to the workspace."
                : "To keep it running while you are logged out: `loginctl enable-linger`.");
            var report = Located("install", service);
            report["envFilePath"] = variables;
            report["protegeBinaryPath"] = unit.Program[^1];
            report["execStart"] = unit.ExecStart;
            return report;
        }
    }

    private static async Task<JsonObject?> Uninstall(
        Service service, ParseResult parsed, CancellationToken cancellation)
    {
        if (!File.Exists(service.UnitPath))
        {
            var skipped = Located("uninstall_skipped", service);
            skipped["reason"] = "unit_not_installed";
            return skipped;
        }

        await service.SystemctlAsync(["disable", "--now", service.UnitName], cancellation);
        File.Delete(service.UnitPath);
        await service.ReloadAsync(cancellation);
        return Located("uninstall", service);
    }

    private static Command Control(string verb, string description) =>
        Subcommand(verb, description, async (service, _, cancellation) =>
        {
            await service.SystemctlAsync([verb, service.UnitName], cancellation);
            return Located(verb, service);
        });

    private static Command Show(string name, string description, string properties) =>
        Subcommand(name, description, async (service, _, cancellation) =>
        {
            var wanted = $"--property=Id,LoadState,ActiveState,SubState,MainPID,NRestarts,{properties}";
            var report = service.ToJson();
            var shown = await service.SystemctlAsync(["show", service.UnitName, wanted], cancellation);
            foreach (var line in shown.Split('\n'))
            {
                if (line.Split('=', 2) is [var key, var value])
                {
                    report[key] = value;
                }
            }

            return report;
        });

    private static Command Logs()
    {
        var follow = new Option<bool>("--follow", "-f") { Description = "Keep printing new lines." };
        var lines = CheckedOptions.Whole("--lines", "How many past lines to print; 200 unless given.", 0);
        return Subcommand("logs", "Print the service's journal.", Run, follow, lines);

        async Task<JsonObject?> Run(Service service, ParseResult parsed, CancellationToken cancellation)
        {
            var count = parsed.GetValue(lines) ?? 200;
            if (parsed.GetValue(follow) || !parsed.GetValue<bool>("--json"))
            {
                await service.JournalAsync(count, parsed.GetValue(follow), capture: false, cancellation);
                return null;
            }

            var report = service.ToJson();
            report["lines"] = count;
            report["follow"] = false;
            report["output"] = await service.JournalAsync(count, follow: false, capture: true, cancellation);
            return report;
        }
    }

    private static JsonObject Located(string action, Service service)
    {
        var report = service.ToJson();
        report.Insert(0, "action", action);
        report["unitFilePath"] = service.UnitPath;
        return report;
    }

    private static Command Subcommand(
        string name,
        string description,
        Func<Service, ParseResult, CancellationToken, Task<JsonObject?>> run,
        params Option[] own)
    {
        var user = new Option<bool>("--user") { Description = "A service of your account, which is the default." };
        var system = new Option<bool>("--system") { Description = "A service of the machine." };
        var cwd = new Option<string>("--cwd")
        {
            Description = "The workspace, if not the working directory.",
            HelpName = "folder",
        };
        var unit = new Option<string>("--unit")
        {
            Description = "The unit's name, instead of one made from the workspace's path.",
            HelpName = "name",
        };
        var baseName = new Option<string>("--name")
        {
            Description = "How a made name begins; protege-gateway unless given.",
            HelpName = "base",
        };
        var json = Output.JsonOption();
        var command = new Command(name, description);
        foreach (var option in own.Concat([user, system, cwd, unit, baseName, json]))
        {
            command.Add(option);
        }

        command.SetAction(async (parsed, cancellation) =>
        {
            if (parsed.GetValue(user) && parsed.GetValue(system))
            {
                throw new CommandException("Give --user or --system, not both.");
            }

            var service = Service.Find(
                InitCommand.PathsAt(parsed.GetValue(cwd)), parsed.GetValue(system), parsed.GetValue(unit),
                parsed.GetValue(baseName));
            var report = await run(service, parsed, cancellation);
            if (report is not null && parsed.GetValue(json))
            {
                Output.Json(report);
            }
            else if (report is not null)
            {
                Output.Table(null, report.Select(field => new[] { field.Key, field.Value?.ToString() }));
            }
        });
        return command;
    }
}
