using System.Runtime.Versioning;
using Protege.Cli.Daemon;
using Protege.Cli.Invocation;

namespace Protege.Cli.Tests.Daemon;

[SupportedOSPlatform("linux")]
public sealed class DaemonTests : IDisposable
{
    private const string Awkward = "my agent 100% $HOME %h";
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task A_service_is_installed_asked_about_and_removed()
    {
        var unit = $"{(await Daemon("install")).Json["unitFilePath"]}";
        var name = Path.GetFileName(unit);

        Assert.Matches("/config/systemd/user/protege-gateway-[0-9a-f]{12}.service$", unit);
        Assert.DoesNotContain("EnvironmentFile", File.ReadAllText(unit));
        Assert.Contains("reinstall", (await Daemon("install")).Stderr);
        Assert.Equal("active", $"{(await Daemon("status")).Json["ActiveState"]}");
        Assert.Equal("uninstall", $"{(await Daemon("uninstall")).Json["action"]}");
        Assert.Equal("uninstall_skipped", $"{(await Daemon("uninstall")).Json["action"]}");
        Assert.Contains($"--user disable --now {name}\n--user daemon-reload\n", _folder.Read("bin/systemctl.calls"));
    }

    [Fact]
    public async Task An_empty_env_file_is_refused_with_the_way_out() =>
        Assert.Contains("leave the option out", (await Daemon("install", "--env-file", "")).Stderr);

    [Fact]
    public async Task A_refusal_by_systemctl_is_passed_on_with_the_way_out()
    {
        var result = await Daemon("start");

        Assert.Equal(1, result.ExitCode);
        Assert.Contains("Unit not found.\nThe unit is not installed", result.Stderr);
    }

    [Theory]
    [InlineData(null)]
    [InlineData("daemon")]
    public async Task The_unit_passes_verification_from_a_path_with_spaces_and_specifiers(string? user)
    {
        Needs.That(OperatingSystem.IsLinux(), "daemon needs Linux");
        var unit = new UnitFile(
            _folder[Awkward],
            [Script($"{Awkward}/dotnet", ""), _folder[$"{Awkward}/protege.dll"]],
            _folder[$"{Awkward}/env"],
            user,
            new Dictionary<string, string> { ["PATH"] = "/a \"b\"/%c\\:/bin" });

        var verdict = await OtherProgram.RunAsync(
            "systemd-analyze", "verify", "--recursive-errors=no", _folder.Write("a.service", unit.Render()));

        Assert.Equal((0, ""), verdict);
        Assert.EndsWith("100%% $$HOME %%h/protege.dll\" gateway start", unit.ExecStart);
    }

    [Fact]
    public void A_path_cannot_add_a_line_to_the_unit() => Assert.Throws<CommandException>(() =>
        new UnitFile("/a\nExecStartPre=/bin/true", ["/protege"], null, null, new Dictionary<string, string>())
            .Render());

    [Fact]
    public void A_dotnet_tool_is_started_by_the_command_that_outlasts_its_version()
    {
        Needs.That(OperatingSystem.IsLinux(), "daemon needs Linux");
        var shim = _folder.Write("tools/protege", "");
        var store = _folder["tools/.store/protege.cli/0.1.0"];

        Assert.Equal([shim], UnitFile.Launcher($"{store}/protege", $"{store}/protege.dll"));
        Assert.Equal(["/usr/bin/dotnet", "/a/protege.dll"], UnitFile.Launcher("/usr/bin/dotnet", "/a/protege.dll"));
    }

    private string Script(string path, string body)
    {
        File.SetUnixFileMode(_folder.Write(path, $"#!/bin/sh\n{body}\n"), (UnixFileMode)0b111_101_101);
        return _folder[path];
    }

    // The machine's own systemd is never touched: a script stands in for systemctl.
    private Task<CliResult> Daemon(string verb, params string[] options)
    {
        Needs.That(OperatingSystem.IsLinux(), "daemon needs Linux");
        _folder.Write($"{Awkward}/configs/gateway.json", "{}");
        Script("bin/systemctl", """
            echo "$@" >> "$0.calls"
            case $2 in show) echo ActiveState=active;; start) echo Unit not found. >&2; exit 5;; esac
            """);
        return CliProcess.RunAsync(
            _folder.Root,
            new Dictionary<string, string> { ["PATH"] = _folder["bin"], ["XDG_CONFIG_HOME"] = _folder["config"] },
            ["daemon", verb, "--cwd", Awkward, "--json", .. options]);
    }
}
