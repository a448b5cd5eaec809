using System.CommandLine;
using System.Text.Json.Nodes;
using Protege.Cli.Hosting;
using Protege.Cli.Invocation;
using Protege.Cli.Printing;
using Protege.Engine.Backups;
using Protege.Engine.Workspace.Reading;

namespace Protege.Cli.Commands;

internal static class BackupCommand
{
    private const int Incomplete = 2;

    public static Command Create()
    {
        Option<string> output = new("--output")
        {
            Description = $"The file to write, or a folder for it. Default: backups/TIME{BackupTarget.Suffix}.",
            HelpName = "file",
        };
        var json = Output.JsonOption();
        Command command = new(
            "backup",
            "Write the workspace to a zip file, also while the gateway runs. "
            + "Exits 2 when a needed file is left out or damaged.")
        {
            output, json,
        };
        command.SetAction(parsed =>
        {
            var paths = CurrentWorkspace.Paths();
            using Interrupt interrupt = new();
            try
            {
                var target = BackupTarget.Prepare(paths, parsed.GetValue(output), StoredWork.Now);
                return Tell(Backup.Write(paths, target, interrupt.Token), parsed.GetValue(json));
            }
            catch (OperationCanceledException) when (interrupt.Token.IsCancellationRequested)
            {
                Output.Error("Stopped. No backup was written.");
                return Interrupt.ExitCode;
            }
        });
        return command;
    }

    private static int Tell(BackupResult backup, bool json)
    {
        foreach (var omission in backup.LeftOut)
        {
            Output.Error($"Warning: {omission.Path} is left out: {omission.Reason}");
        }

        foreach (var damage in backup.Damaged)
        {
            Output.Error($"Warning: {damage} It is taken as it is. `protege doctor` says how to recover.");
        }

        JsonObject result = new()
        {
            ["path"] = backup.Path,
            ["bytes"] = backup.Bytes,
            ["files"] = backup.Files,
            ["databases"] = backup.Databases,
            ["complete"] = backup.IsComplete,
            ["leftOut"] = new JsonArray(
                [.. backup.LeftOut.Select(one => new JsonObject { ["path"] = one.Path, ["reason"] = one.Reason })]),
            ["damaged"] = JsonText.Array(backup.Damaged),
        };
        Listings.Result(
            json, result,
            $"Wrote {backup.Path} ({backup.Files} files, {backup.Bytes} bytes). "
            + "It holds your keys, secrets and mail, unencrypted."
            + (backup.IsComplete ? "" : "\nIt is not enough for a restore: see the warnings."));
        return backup.IsComplete ? 0 : Incomplete;
    }
}
