using System.Diagnostics;

namespace Protege.Relay.Tests.Deploy;

/// <summary>
/// Runs both halves of the script here, in a folder, with stand-ins for whatever would change the machine.
/// </summary>
public sealed class DeployScriptTests : IDisposable
{
    private readonly TempFolder _folder = new();

    [Fact]
    public async Task Bootstrap_installs_and_a_bad_deploy_goes_back_to_the_last_good_release()
    {
        var (code, output) = await RunAsync("good", "bootstrap");
        Assert.True(code == 0, output);
        Assert.Contains("--domain mail.example.net --ip 203.0.113.10", _folder.Read("etc/protege/relay/config.json"));
        Assert.Contains("server_name relay.example.net;", _folder.Read("etc/nginx/sites-enabled/protege-relay"));
        Assert.Contains(
            $"ExecStart={_folder["app"]}/current/protege-relay",
            _folder.Read("etc/systemd/system/protege-relay.service"));

        _folder.Write("etc/nginx/sites-available/protege-relay", "edited by certbot");
        Assert.Equal(0, (await RunAsync("good 2", "bootstrap")).Code);
        Assert.Equal(0, (await RunAsync("good 3", "deploy")).Code);
        Assert.Equal(2, Directory.GetDirectories(_folder["app/releases"]).Length);
        Assert.Equal("edited by certbot", _folder.Read("etc/nginx/sites-enabled/protege-relay"));

        Assert.Equal(1, (await RunAsync("bad", "deploy")).Code);
        Assert.Equal((0, "good 3\n\n"), await RunAsync("", "health"));
    }

    [Theory]
    [InlineData("status", "systemctl status protege-relay --no-pager")]
    [InlineData("restart", "systemctl restart protege-relay")]
    [InlineData("logs", "journalctl --unit protege-relay --no-pager --output cat --lines 100 --follow")]
    public async Task A_command_runs_on_the_server_as_root(string command, string call)
    {
        _folder.Write("app/current/build", "good");

        Assert.Equal(0, (await RunAsync("", command)).Code);
        Assert.Equal(["sudo", call], File.ReadAllLines(_folder["calls"]).Take(2));
    }

    [Fact]
    public async Task A_setting_that_is_not_plain_is_refused_before_anything_runs()
    {
        var (code, output) = await RunAsync("good", "bootstrap", "RELAY_DOMAIN='a.example; b'");

        Assert.Equal(1, code);
        Assert.Contains("RELAY_DOMAIN is \"a.example; b\"", output);
        Assert.False(File.Exists(_folder["calls"]));
    }

    public void Dispose() => _folder.Dispose();

    private async Task<(int Code, string Output)> RunAsync(string build, string command, string setting = "")
    {
        Needs.That(OperatingSystem.IsLinux(), "the server's half of the script needs Linux");
        Array.ForEach(["nginx/sites-available", "nginx/sites-enabled", "systemd/system"], name =>
            Directory.CreateDirectory(_folder[$"etc/{name}"]));

        Array.ForEach(["apt-get", "useradd", "chown", "nginx", "systemctl", "journalctl"], name =>
            StandIn(name, $"echo {name} \"$@\" >>{_folder["calls"]}"));
        StandIn("sleep", ":");
        StandIn("ssh", """bash -c "${*: -1}" """);
        StandIn("sudo", $"""echo sudo >>{_folder["calls"]}; shift; "$@" """);
        StandIn("curl", $"grep good {_folder["app/current/build"]}");
        StandIn("relay", """mkdir -p "$3"; echo "$@" >"$3/config.json" """);
        StandIn(
            "dotnet",
            $$"""echo '{{build}}' >"${*: -1}/build"; cp {{_folder["bin/relay"]}} "${*: -1}/protege-relay" """);
        var start = new ProcessStartInfo(Needs.Program("bash"), [Shell.DeployFile("relay.sh"), command]);
        start.Environment["PATH"] = $"{_folder["bin"]}:/usr/bin:/bin";
        start.Environment["RELAY_ETC"] = _folder["etc"];
        start.Environment["RELAY_ENV_FILE"] = _folder.Write("relay.env", $"""
            RELAY_SSH_HOST=203.0.113.10
            RELAY_SSH_USER=deploy
            RELAY_DOMAIN=relay.example.net
            APP_DIR={_folder["app"]}
            {setting}
            """);
        return await Shell.RunAsync(start);
    }

    private void StandIn(string name, string script)
    {
        var path = _folder.Write($"bin/{name}", $"#!/bin/bash\n{script}\n");
        if (!OperatingSystem.IsWindows())
        {
            File.SetUnixFileMode(path, UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute);
        }
    }
}
