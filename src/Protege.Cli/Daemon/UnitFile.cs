using System.Runtime.InteropServices;
using Protege.Cli.Invocation;
using Protege.Engine.Workspace;

namespace Protege.Cli.Daemon;

/// <summary>The text of the gateway's unit. The quoting follows systemd.syntax(7) and systemd.service(5).</summary>
/// <param name="Program">The executable, and the assembly when the executable is <c>dotnet</c>.</param>
/// <param name="User">Null for a user's own service.</param>
internal sealed record UnitFile(
    string Workspace, string[] Program, string? EnvironmentFile, string? User,
    IReadOnlyDictionary<string, string> Variables)
{
    // A $ is expanded in the arguments, but not in the executable's path.
    public string ExecStart =>
        string.Join(' ',
            [Quoted(Program[0]), .. Program[1..].Select(word => Quoted(word.Replace("$", "$$"))), "gateway", "start"]);

    public static UnitFile ForThisProgram(Service service, string environmentFile, string? runAs)
    {
        if (runAs is not null && !service.IsSystem)
        {
            throw new CommandException("--run-as is for a --system service. A --user service runs as you.");
        }

        // A service's own PATH lacks what was installed for one account, such as node and the MCP servers.
        var variables = new Dictionary<string, string>();
        if (Environment.GetEnvironmentVariable("PATH") is { Length: > 0 } path)
        {
            variables["PATH"] = string.Join(':', path.Split(':').Where(Path.IsPathRooted).Distinct());
        }

        // The launcher finds a runtime outside the usual places only through this variable.
        if (new DirectoryInfo(RuntimeEnvironment.GetRuntimeDirectory()).Parent
            is { Name: "Microsoft.NETCore.App", Parent.Parent: { } root })
        {
            variables["DOTNET_ROOT"] = root.FullName;
        }

        // In the environment, .secrets would win over .secrets.local and an edit would need a restart.
        return new(
            service.Workspace.Root,
            Launcher(Environment.ProcessPath ?? "dotnet", Path.Combine(AppContext.BaseDirectory, "protege.dll")),
            environmentFile == service.Workspace.Resolve(WorkspacePaths.SecretsFile) ? null : environmentFile,
            service.IsSystem ? runAs ?? Environment.GetEnvironmentVariable("SUDO_USER") ?? Environment.UserName : null,
            variables);
    }

    /// <summary>The words that start this program, now and after an update.</summary>
    public static string[] Launcher(string processPath, string assemblyPath)
    {
        // A .NET tool lives under .store in a folder named for its version. The command beside .store outlasts that.
        var store = assemblyPath.IndexOf("/.store/", StringComparison.Ordinal);
        return store >= 0 && $"{assemblyPath[..store]}/protege" is var shim && File.Exists(shim) ? [shim]
            : Path.GetFileName(processPath) == "dotnet" ? [processPath, assemblyPath]
            : [processPath];
    }

    public string Render()
    {
        if (Program[0].AsSpan().ContainsAny("\"'\\"))
        {
            throw new CommandException(
                $"systemd cannot run {Program[0]}: move it to a path without quotes or backslashes.");
        }

        if (User is not null && !ManifestEntry.IsName(User))
        {
            throw new CommandException($"\"{User}\" is not an account's name. Give one with --run-as.");
        }

        // The final slash keeps a folder's last space or backslash from being read as syntax.
        string?[] service =
        [
            User is null ? null : $"User={User}",
            $"WorkingDirectory={Literal(Workspace)}/",
            .. Variables.Select(variable => $"Environment={Quoted($"{variable.Key}={variable.Value}")}"),
            EnvironmentFile is null ? null : $"EnvironmentFile=-{Literal(EnvironmentFile)}",
            $"ExecStart={ExecStart}",
        ];
        return $"""
            [Unit]
            Description=Protege gateway in {Literal(Workspace)}/
            After=network.target
            StartLimitIntervalSec=0

            [Service]
            Type=exec
            {string.Join('\n', service.OfType<string>())}
            Restart=on-failure
            RestartSec=5
            KillMode=mixed
            TimeoutStopSec=60
            UMask=0077
            # The gateway confines shell commands with bubblewrap, which has to make namespaces and mount /proc.
            # RestrictNamespaces=, SystemCallFilter=, ProtectKernelTunables= and the like would stop it.

            [Install]
            WantedBy={(User is null ? "default" : "multi-user")}.target

            """;
    }

    private static string Literal(string text) => text.Any(char.IsControl)
        ? throw new CommandException($"A unit cannot hold \"{text}\", which has a control character. Rename it.")
        : text.Replace("%", "%%");

    private static string Quoted(string word) => $"\"{Literal(word).Replace("\\", "\\\\").Replace("\"", "\\\"")}\"";
}
