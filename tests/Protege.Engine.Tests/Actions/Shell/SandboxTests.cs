using System.Net;
using System.Net.Sockets;
using Protege.Engine.Actions.Shell;

namespace Protege.Engine.Tests.Actions.Shell;

public sealed class SandboxTests : IDisposable
{
    private const string AwaitGo = "touch out/ready; until test -e out/go; do sleep 0.02; done";

    private readonly Machine _machine;

    public SandboxTests()
    {
        Machine.NeedsSandbox();
        _machine = new Machine().Furnished().Write("out/kept.txt", "");
    }

    public static TheoryData<string> Writable => ["out", ".", ".."];

    [Theory]
    [MemberData(nameof(Writable))]
    public async Task A_command_sees_the_workspace_but_no_secret(string writable)
    {
        var seen = await _machine.Sandboxed(writable).Shell(
            "cat docs/a.txt prompts/* memory/p1/attachments/mine/*; echo; cat memory/p1/active.md; grep -r KEY ../..");
        Assert.StartsWith("openpromptmy attachment\n", seen);
        Assert.DoesNotContain(Machine.Secret, seen);
        Assert.DoesNotContain("my notes", seen);
    }

    [Theory]
    [MemberData(nameof(Writable))]
    public async Task Protected_paths_cannot_be_changed_replaced_renamed_or_created(string writable)
    {
        string[] files = [.. Machine.SecretFiles, "prompts/system.md", "personas/p1/PERSONA.md", "../.ssh/id"];
        string[] absent = [".secrets.local", "b.protege-backup.zip", "personas/p2", "prompts/new.md", "../.bashrc",
            "../.git"];
        var before = files.Select(_machine.Sandboxed(writable).Read).ToList();
        await _machine.Shell(
            $"""
            for f in {string.Join(' ', files)}; do mkdir -p $(dirname $f); echo x > $f; mv $f out/; rm -f $f; done
            for f in {string.Join(' ', absent)}; do mkdir -p $(dirname $f); echo x > $f; done
            for d in prompts personas personas/p1 configs keys docs/old ../agent; do mv -T $d $d-moved; done
            echo done > out/done
            """);
        Assert.Equal(before, files.Select(_machine.Read));
        Assert.DoesNotContain(absent, path => Path.Exists(_machine[path]));
        Assert.Equal("done\n", _machine.Read("out/done"));
        Assert.Empty(Directory.GetFileSystemEntries(_machine[".."], ".protege-*", SearchOption.AllDirectories));
    }

    [Fact]
    public async Task Only_writable_folders_take_changes_and_a_missing_one_is_made()
    {
        var said = await _machine.Sandboxed("new/folder").Shell(
            "for f in new/folder/a new/b c docs/a.txt ../../private; do echo x > $f && echo $f; done 2> /dev/null; " +
            "for d in / /usr /etc/passwd /proc/sys/kernel/hostname; do test -w $d && echo $d; done");
        Assert.StartsWith("new/folder/a\n", said);
        Assert.DoesNotMatch(@"(?m)^(new/b|c|docs|/)", said);
        Assert.Equal(("x\n", "open"), (_machine.Read("new/folder/a"), _machine.Read("docs/a.txt")));
        Assert.False(Path.Exists(_machine["../../private"]));
    }

    [Fact]
    public void Of_opt_only_the_packages_on_the_path_are_shown() => Assert.Equal(
        ["/opt/some-tool"],
        SystemView.Packages(["/opt/some-tool/bin", "/opt/", "/optional/bin", "/usr/bin"])
            .Except(SystemView.Packages([])));

    [Fact]
    public async Task A_refused_write_tells_where_to_write() =>
        Assert.StartsWith("sandbox: Writable folders: out.\n", await _machine.Sandboxed("out").Shell("touch a"));

    [Fact]
    public async Task A_loop_piped_into_head_ends() =>
        Assert.Equal("y\n", await _machine.Sandboxed().Shell("yes | head -1"));

    [Fact]
    public async Task With_the_workspace_writable_new_entries_arrive_and_a_protected_name_is_reported()
    {
        var said = await _machine.Sandboxed(".").Shell(
            "echo a > top.txt; mkdir made; echo b > made/b; ln -s nowhere link; echo c >> docs/a.txt; touch .secrets.local");
        Assert.Equal("sandbox: .secrets.local is a protected name, so it was not kept.\n", said);
        Assert.Equal(("a\n", "b\n", "openc\n"),
            (_machine.Read("top.txt"), _machine.Read("made/b"), _machine.Read("docs/a.txt")));
        Assert.Equal("nowhere", new FileInfo(_machine["link"]).LinkTarget);
    }

    [Theory]
    [MemberData(nameof(Writable))]
    public async Task A_secret_saved_while_a_command_runs_stays_unseen(string writable)
    {
        var running = _machine.Sandboxed(writable).Shell($"{AwaitGo}; grep -r KEY .; echo looked");
        await Eventually.True(() => File.Exists(_machine["out/ready"]));
        foreach (var path in (string[])[".secrets", ".secrets.local", "personas/p1/passport.key",
            "personas/p9/passport.key"])
        {
            _machine.Write("tmp/new", $"KEY={Machine.Secret}");
            Directory.CreateDirectory(_machine[path + "/.."]);
            File.Move(_machine["tmp/new"], _machine[path], overwrite: true);
        }

        _machine.Write("out/go", "");
        Assert.StartsWith("looked", await running);
    }

    [Fact]
    public async Task Names_and_depths_that_dotnet_cannot_express_stop_no_later_action()
    {
        try
        {
            var said = await _machine.Sandboxed(".").Shell(
                "mkdir $'a\\xff' $'out/b\\xff'; touch kept; cd out; " +
                "for i in $(seq 30); do d=$(printf %0200d 0); mkdir $d; cd $d; touch $d.txt .secrets$d; done");
            Assert.Contains("could not be moved", said);
            Assert.Equal("kept\n", await _machine.Shell("ls kept"));
            Assert.Contains("docs/a.txt", (await _machine.Do("file.glob", new { pattern = "*.txt" })).ToJsonString());
            Assert.Contains("docs/a.txt", (await _machine.Do("file.search", new { query = "open" })).ToJsonString());
        }
        finally
        {
            await _machine.Write("configs/security.json", "{}").Shell("rm -rf out .protege-*");
        }
    }

    [Fact]
    public async Task Secrets_kept_elsewhere_behind_links_are_hidden_there_too()
    {
        await _machine.Shell("mv .secrets out/env; ln -s out/env .secrets; mv memory out/mem; ln -s out/mem memory");
        var seen =
            await _machine.Sandboxed("out").Shell("cat memory/p1/attachments/mine/*; cat .secrets; grep -R KEY .");
        Assert.StartsWith("my attachment", seen);
        Assert.DoesNotContain(Machine.Secret, seen);
    }

    [Fact]
    public async Task Commands_run_side_by_side_unless_a_writable_folder_holds_a_secret()
    {
        var first = _machine.Sandboxed("out").Shell($"{AwaitGo}; echo first >> out/order");
        await Eventually.True(() => File.Exists(_machine["out/ready"]));
        await _machine.Shell("echo beside >> out/order");
        var last = _machine.Write("out/d/.secrets", "").Shell("echo last >> out/order");
        _machine.Write("out/go", "");
        await Task.WhenAll(first, last);
        Assert.Equal("beside\nfirst\nlast\n", _machine.Read("out/order"));
    }

    [Fact]
    public async Task A_command_has_no_capabilities_no_foreign_variables_and_namespaces_of_its_own()
    {
        _machine.Variables["CLOUD_TOKEN"] = Machine.Secret;
        var seen = await _machine.Sandboxed()
            .Shell("grep CapEff /proc/self/status; env; readlink /proc/self/ns/{pid,ipc,net}; ls /etc");
        Assert.Contains("CapEff:\t0000000000000000", seen);
        Assert.Contains("HOME=/tmp\n", seen);
        Assert.DoesNotContain(Machine.Secret, seen);
        Assert.DoesNotContain("shadow", seen);
        Assert.All((string[])["pid", "ipc", "net"],
            kind => Assert.DoesNotContain(new FileInfo($"/proc/self/ns/{kind}").LinkTarget ?? "", seen));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task The_network_is_there_only_when_allowed(bool network)
    {
        using var server = new TcpListener(IPAddress.Loopback, 0);
        server.Start();
        _machine.Configure("configs/security.json", new { sandbox = new { enabled = true, network } });
        var result = await _machine.Do(
            "shell.exec", new { command = $"echo > /dev/tcp/127.0.0.1/{((IPEndPoint)server.LocalEndpoint).Port}" });
        Assert.Equal(network, (int?)result["exitCode"] == 0);
    }

    [Fact]
    public async Task A_time_out_ends_even_a_process_in_a_session_of_its_own()
    {
        Needs.Program("flock");
        var running = _machine.Sandboxed("out").Do(
            "shell.exec", new { command = "(setsid flock out/lock sh -c 'touch out/ready; sleep 600' &); sleep 600" });
        await Eventually.True(() => File.Exists(_machine["out/ready"]));
        _machine.Clock.Advance(TimeSpan.FromMinutes(2));
        Assert.Equal(124, (int?)(await running)["exitCode"]);
        Assert.Equal("free\n", await _machine.Shell("flock -w 60 out/lock echo free"));
    }

    [Fact]
    public async Task A_working_sandbox_has_no_diagnosis_and_a_useless_writable_folder_has()
    {
        Assert.Null(await Diagnose(_machine.Sandboxed("out")));
        Assert.Contains("\"tmp/work\"", await Diagnose(_machine.Sandboxed("tmp/work")));
        Assert.Contains("cannot be made a folder", await Diagnose(_machine.Sandboxed("docs/a.txt")));
    }

    [Theory]
    [InlineData("../nothing", "Install the package bubblewrap")]
    [InlineData("out", "Install the package bubblewrap")]
    [InlineData("docs", "No permissions to create new namespace")]
    public async Task Without_a_working_bubblewrap_of_the_system_nothing_runs(string folder, string reason)
    {
        const string Failing = "#!/bin/sh\necho 'bwrap: No permissions to create new namespace' >&2; exit 1\n";
        await _machine.Write("docs/bwrap", Failing).Write("out/bwrap", Failing).Shell("chmod +x */bwrap");
        _machine.Variables["PATH"] = _machine[folder];
        Assert.Equal("sandbox_unavailable",
            await _machine.Sandboxed("out").Failure("shell.exec", new { command = "> out/ran" }));
        Assert.False(Path.Exists(_machine["out/ran"]));
        Assert.Contains(reason, await Diagnose(_machine));
    }

    public void Dispose() => _machine.Dispose();

    private static Task<string?> Diagnose(Machine machine) =>
        Sandbox.DiagnoseAsync(machine.Settings, TestContext.Current.CancellationToken);
}
