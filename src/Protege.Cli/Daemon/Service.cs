using System.ComponentModel;
using System.Diagnostics;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Nodes;
using Protege.Cli.Invocation;
using Protege.Engine.Workspace;

namespace Protege.Cli.Daemon;

/// <summary>One workspace's systemd service, and the programs that control it.</summary>
internal sealed record Service(WorkspacePaths Workspace, bool IsSystem, string UnitName)
{
    public string UnitPath => Path.Combine(UnitFolder(IsSystem), UnitName);

    private string ScopeFlag => IsSystem ? "--system" : "--user";

    /// <summary>The named unit, else the workspace's. Outside a workspace, the only one that is installed.</summary>
    public static Service Find(WorkspacePaths workspace, bool system, string? unit, string? baseName)
    {
        if (!OperatingSystem.IsLinux())
        {
            throw new CommandException(
                "`protege daemon` needs systemd. Have this system's service manager run `protege gateway start`.");
        }

        if (unit is not null)
        {
            return new(workspace, system, $"{Stem(unit)}.service");
        }

        var stem = Stem(baseName ?? "protege-gateway").ToLowerInvariant();
        var own =
            $"{stem}-{Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(workspace.Root)), 0, 6)}.service";
        string[] installed = workspace.IsInitialized || !Directory.Exists(UnitFolder(system))
            ? []
            : [.. new DirectoryInfo(UnitFolder(system)).GetFiles($"{stem}-*.service").Select(file => file.Name)];
        return installed switch
        {
            _ when installed.Length == 0 || installed.Contains(own) => new(workspace, system, own),
            [var only] => new(workspace, system, only),
            _ => throw new CommandException(
                $"Several units are installed: {string.Join(", ", installed)}. Choose with --cwd or --unit."),
        };
    }

    public JsonObject ToJson() =>
        new() { ["scope"] = IsSystem ? "system" : "user", ["unitName"] = UnitName, ["workspacePath"] = Workspace.Root };

    public Task ReloadAsync(CancellationToken cancellation) => SystemctlAsync(["daemon-reload"], cancellation);

    public Task<string> SystemctlAsync(string[] arguments, CancellationToken cancellation) =>
        RunAsync("systemctl", [ScopeFlag, .. arguments], capture: true, cancellation);

    public Task<string> JournalAsync(int lines, bool follow, bool capture, CancellationToken cancellation) => RunAsync(
        "journalctl",
        [$"{(IsSystem ? "--unit" : "--user-unit")}={UnitName}", $"--lines={lines}", "--no-pager",
            .. follow ? ["--follow"] : Array.Empty<string>()],
        capture,
        cancellation);

    private static string UnitFolder(bool system) => system
        ? "/etc/systemd/system"
        : Path.Combine(
            Environment.GetFolderPath(
                Environment.SpecialFolder.ApplicationData, Environment.SpecialFolderOption.DoNotVerify),
            "systemd",
            "user");

    private static string Stem(string name)
    {
        var stem = name.EndsWith(".service", StringComparison.Ordinal) ? name[..^".service".Length] : name;
        return ManifestEntry.IsName(stem) && stem[0] != '-' && stem.Length <= 200
            ? stem
            : throw new CommandException($"\"{name}\" cannot name a unit. Use letters, digits, '-', '_' and '.'.");
    }

    private async Task<string> RunAsync(
        string program, string[] arguments, bool capture, CancellationToken cancellation)
    {
        using var process = new Process
        {
            StartInfo = new(program, arguments) { RedirectStandardOutput = capture, RedirectStandardError = capture },
        };
        try
        {
            process.Start();
        }
        catch (Win32Exception)
        {
            throw new CommandException(
                $"{program} cannot be run. Without systemd, have your service manager run `protege gateway start`.");
        }

        string[] printed = capture
            ? await Task.WhenAll(
                process.StandardOutput.ReadToEndAsync(cancellation), process.StandardError.ReadToEndAsync(cancellation))
            : ["", ""];
        await process.WaitForExitAsync(cancellation);
        if (process.ExitCode == 0)
        {
            return printed[0];
        }

        var remedy = !File.Exists(UnitPath) ? "The unit is not installed: run `protege daemon install`."
            : IsSystem ? "A --system service needs sudo, on a machine that was started by systemd."
            : "A --user service needs a login session of your own; through su or sudo, use --system.";
        throw new CommandException($"`{program} {string.Join(' ', arguments)}` failed: {printed[1].Trim()}\n{remedy}");
    }
}
