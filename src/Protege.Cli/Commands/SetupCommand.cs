using System.CommandLine;
using System.Text.Json.Nodes;
using Protege.Cli.Setup;
using Protege.Engine.Workspace;

namespace Protege.Cli.Commands;

internal static class SetupCommand
{
    public static Command Create()
    {
        var (path, reset, json) = (InitCommand.PathOption(), InitCommand.ResetOption(), Output.JsonOption());
        var doctor = new Option<bool>("--doctor") { Description = "Run `protege doctor` afterwards." };
        var silent = new Option<bool>("--non-interactive")
        {
            Description = "Ask nothing. So it is with --json, or without a terminal.",
        };
        var command = new Command(
            "setup", "Choose a model, an owner and a way to connect. Running it again keeps what is there.")
        {
            path, reset,
        };
        var options = new SetupOptions(command);
        command.Add(doctor);
        command.Add(silent);
        command.Add(json);
        command.SetAction(async (parsed, _) =>
        {
            var paths = InitCommand.PathsAt(parsed.GetValue(path));
            var before = parsed.GetValue(reset) || !paths.IsInitialized ? null : WorkspaceSettings.Load(paths);
            var choices = options.Read(parsed);
            if (!parsed.GetValue(silent) && !parsed.GetValue(json) && !Console.IsInputRedirected)
            {
                choices = new SetupWizard(Questions.OnConsole(), before, Secrets.Load(paths)).Complete(choices);
            }

            choices.Check(before);
            var scaffold = Scaffold.Write(paths, parsed.GetValue(reset));
            var result = new SetupWriter(WorkspaceSettings.Load(paths), choices).Write();
            Output.Warnings(result.Settings.Warnings);
            AccessRules.Warn(result.Settings.Gateway, result.Settings.Security);
            Directory.SetCurrentDirectory(paths.Root);
            if (!parsed.GetValue(json))
            {
                Show(result);
                return parsed.GetValue(doctor)
                    ? await CommandRunner.RunAsync(parsed.RootCommandResult.Command, "doctor")
                    : 0;
            }

            var report = result.ToJson();
            report["init"] = InitCommand.ToJson(paths, scaffold);
            var exitCode = parsed.GetValue(doctor) ? await AddDoctor(report, parsed.RootCommandResult.Command) : 0;
            Output.Json(report);
            return exitCode;
        });
        return command;
    }

    private static async Task<int> AddDoctor(JsonObject report, Command root)
    {
        var (exitCode, printed) = await Output.CaptureAsync(() => CommandRunner.RunAsync(root, "doctor", "--json"));
        report["doctor"] = printed.Length == 0 ? null : JsonNode.Parse(printed);
        return exitCode;
    }

    private static void Show(SetupResult result)
    {
        var settings = result.Settings;
        var access = settings.Security.GatewayAccess;
        Output.Line();
        Output.Table(null,
        [
            ["Workspace", settings.Paths.Root],
            ["Model", $"{settings.Inference.Provider} {settings.Inference.Model}"],
            ["Address", result.Address],
            ["Connection", result.Outbound],
            ["Admitted", access.AdmitsEveryone ? "everyone" : string.Join(", ", access.Allow)],
        ]);
        Output.Line();
        foreach (var variable in result.MissingSecrets)
        {
            Output.Line($"Still missing: add {variable}=... to {WorkspacePaths.SecretsFile}.");
        }

        Output.Line($"Next, in that folder: {result.NextCommand}");
    }
}
