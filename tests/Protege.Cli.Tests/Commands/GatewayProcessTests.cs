using System.Net;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Protege.Engine.Workspace;
using static Protege.Testing.Answer;

namespace Protege.Cli.Tests.Commands;

public sealed partial class GatewayProcessTests : IDisposable
{
    private readonly OperatedWorkspace _workspace = new();

    [Fact]
    public async Task The_first_run_needs_nothing_and_its_printed_command_gets_an_answer_in_the_thread()
    {
        Needs.Program("curl");
        using TempFolder folder = new();
        folder.Write(WorkspacePaths.GatewayFile, """{"port": 0}""");
        using var gateway = CliProcess.Start(folder.Root, "gateway", "start", "--dev");
        await Eventually.True(() => gateway.Stdout.Contains("-T -", StringComparison.Ordinal) || gateway.HasExited);

        var (exitCode, printed) = await OtherProgram.RunAsync(
            "sh", "-c", gateway.Stdout.Split('\n').Single(line => line.Contains("curl", StringComparison.Ordinal)));

        Assert.True(exitCode == 0, printed);
        await OperatedWorkspace.LoggedAsync(gateway, folder.Root, "gateway.outbound.sent");
        var reply = await MimeKit.MimeMessage.LoadAsync(
            Assert.Single(Directory.GetFiles(folder["tmp/outbox"])), TestContext.Current.CancellationToken);
        Assert.Equal(("Re: Hello", "me@example.com"), (reply.Subject, reply.To.ToString()));
        Assert.Contains(".secrets", reply.TextBody);
        Assert.Equal(0, (await gateway.TerminateAsync()).ExitCode);
        Assert.False(File.Exists(folder["tmp/gateway.pid"]));
    }

    [Fact]
    public async Task Without_dev_a_missing_key_stops_the_start_and_says_where_one_goes()
    {
        _workspace.Folder.Write(".secrets", "");

        var result = await _workspace.RunAsync("gateway", "start");

        Assert.Equal(1, result.ExitCode);
        Assert.Contains("SCRIPTED_KEY in .secrets", result.Stderr);
    }

    [Fact]
    public async Task Status_follows_a_gateway_through_a_refused_twin_a_crash_and_a_stop()
    {
        var first = await StartAsync();
        Assert.Equal(first.Gateway.Id, (int?)(await StatusAsync())["gateway"]!["pid"]);
        Assert.Contains("already running", (await _workspace.RunAsync("gateway", "start")).Stderr);

        first.Gateway.Kill();
        Assert.False((bool)(await StatusAsync())["gateway"]!["running"]!);
        var second = await StartAsync();
        (await _workspace.RunAsync("gateway", "stop")).Succeeded();

        (await second.Gateway.WaitAsync()).Succeeded();
        Assert.Contains("No gateway", (await _workspace.RunAsync("gateway", "stop")).Succeeded().Stdout);
    }

    [Fact]
    public async Task A_restart_that_could_not_start_leaves_the_gateway_running()
    {
        var (_, smtp) = await StartAsync();
        _workspace.Folder.Write(WorkspacePaths.InferenceFile, """{"provider": """);

        var result = await _workspace.RunAsync("gateway", "restart");

        Assert.Contains("left as it is", result.Stderr);
        Assert.Equal(250, await MailAsync(smtp, "still"));
    }

    [Fact]
    public async Task The_originals_gateway_is_reported_kept_clear_of_and_stopped()
    {
        using var node = CliProcess.StartProgram(
            Needs.Program("node"), _workspace.Folder.Root, [], "-e", "console.log('up'); setInterval(() => {}, 1000)");
        await Eventually.True(() => node.Stdout.Length > 0);
        _workspace.Folder.Write("tmp/gateway.pid", $"{node.Id}");

        Assert.True((bool)(await StatusAsync())["gateway"]!["running"]!);
        Assert.Contains("TypeScript gateway", (await _workspace.RunAsync("gateway", "start")).Stderr);
        Assert.Contains("TypeScript gateway", (await _workspace.RunAsync("send", "Hello")).Stderr);
        Assert.True((bool)(await _workspace.RunAsync("gateway", "stop", "--json")).Json["stopped"]!);
        await Eventually.True(() => node.HasExited);
    }

    [Fact]
    public void A_log_style_is_read_in_any_case_and_an_unknown_one_is_named()
    {
        _workspace.Set(WorkspacePaths.ThemeFile, "pretty_logs.level.info", """[" Dim ", "gren"]""");

        var settings = WorkspaceSettings.Load(_workspace.Paths);

        Assert.Equal("dim", settings.Theme.PrettyLogs.Level.Info[0]);
        Assert.Equal("\"gren\"", Assert.Single(settings.Warnings).Value);
    }

    [Theory]
    [InlineData(0, "write64 .eml;.*write64 -wal;sync -wal;")]
    [InlineData(70_000, "write64 .eml;.*sync .eml;.*sync inbound;.*write64 -wal;sync -wal;")]
    public async Task The_commit_and_any_file_too_large_for_it_are_synced_before_the_250(int padding, string expected)
    {
        var trace = _workspace.Folder["trace.txt"];
        var (gateway, smtp) = await StartAsync(
            Needs.Program("strace"), "-f", "--seccomp-bpf", "-y", "-e", "trace=fsync,fdatasync,pwrite64,sendto,sendmsg",
            "-o", trace);
        using (gateway)
        {
            Assert.Equal(250, await MailAsync(smtp, "one", padding));
            await _workspace.RunAsync("gateway", "stop");
            await gateway.WaitAsync();
        }

        var calls = File.ReadLines(trace).SkipWhile(line => !line.Contains("\"354", StringComparison.Ordinal))
            .TakeWhile(line => !line.Contains("\"250 2.0.0", StringComparison.Ordinal))
            .Select(line => DiskCall().Match(line))
            .Where(call => call.Success)
            .Select(call => $"{call.Groups[1]} {call.Groups[2]};");
        Assert.Matches(expected, string.Concat(calls));
    }

    [Fact]
    public async Task Every_attachment_and_then_their_folder_are_synced_before_the_250()
    {
        _workspace.Set(WorkspacePaths.GatewayFile, "attachmentLimits.maxAttachmentsPerMessage", "70");
        List<string> names = [.. Enumerable.Range(10, 70).Select(number => $"{number}.bin")];
        var parts = names.Select(name => $"--b\r\nContent-Type: application/x; name={name}\r\n\r\n{name}\r\n");
        var message = "From: alice@example.com\r\nContent-Type: multipart/mixed; boundary=b\r\n\r\n"
            + $"{string.Concat(parts)}--b--\r\n";
        var trace = _workspace.Folder["trace.txt"];

        // With -z, a call is printed when it has succeeded, and not when it begins.
        var (gateway, smtp) = await StartAsync(
            Needs.Program("strace"), "-f", "--seccomp-bpf", "-y", "-z", "-e", "trace=fsync,sendto,sendmsg",
            "-o", trace);
        using (gateway)
        {
            using var client = await SmtpTalk.OpenAsync(smtp);
            Assert.Equal(250, await client.SendAsync(message, "alice@example.com", "agent@localhost"));
            await _workspace.RunAsync("gateway", "stop");
            await gateway.WaitAsync();
        }

        var synced = File.ReadLines(trace).SkipWhile(line => !line.Contains("\"354", StringComparison.Ordinal))
            .TakeWhile(line => !line.Contains("\"250 2.0.0", StringComparison.Ordinal))
            .Where(line => line.Contains(" fsync(", StringComparison.Ordinal))
            .Select(line => line.Split('<', '>')[1]).ToList();
        var files = synced.FindAll(path => path.EndsWith(".bin", StringComparison.Ordinal));
        Assert.Equal(names, files.Select(Path.GetFileName).Order());
        Assert.Equal(Path.GetDirectoryName(files[0]), synced[synced.IndexOf(files[^1]) + 1]);
    }

    [Fact]
    public async Task On_a_full_disk_mail_is_deferred_and_all_is_answered_once_there_is_room()
    {
        using SmtpSink sink = new();
        TaskCompletionSource release = new();
        _workspace.Model.Script = async _ =>
        {
            await release.Task;
            return "Answered.";
        };
        _workspace.Set(WorkspacePaths.GatewayFile, "transport", $$"""{"host": "127.0.0.1", "port": {{sink.Port}}}""");
        var (gateway, smtp) = await StartAsync(
            Needs.Program("bwrap"), "--dev-bind", "/", "/", "--size", "4000000", "--tmpfs", _workspace.Paths.Memory,
            "--die-with-parent");
        using var running = gateway;
        var filler = $"/proc/{_workspace.Folder.Read("tmp/gateway.pid")}/root{_workspace.Paths.Memory}/filler";
        Assert.Equal(250, await MailAsync(smtp, "before"));
        await _workspace.Model.TurnAsync();

        await OtherProgram.RunAsync("dd", "if=/dev/zero", $"of={filler}", "bs=1k", "count=5000");
        Assert.Equal(451, await MailAsync(smtp, "during"));
        release.SetResult();
        await OperatedWorkspace.LoggedAsync(gateway, _workspace.Folder.Root, "gateway.error");
        await OtherProgram.RunAsync("rm", filler);
        Assert.Equal(250, await MailAsync(smtp, "during"));

        await sink.WaitAsync(2);
        Assert.Equal(["Re: before", "Re: during"], sink.Mail.Select(mail => mail.Message.Subject).Order());
        Assert.Equal(2, _workspace.Model.Turns.Count);
    }

    [Fact]
    public async Task A_run_killed_during_a_command_is_told_that_the_outcome_is_unknown()
    {
        Needs.Program("sh");
        _workspace.Model.Script =
            Steps(Call("shell", new { command = "echo paid >> ledger.txt; sleep 60" }), "Checked.");
        using (var sending = CliProcess.Start(_workspace.Folder.Root, "send", "Pay."))
        {
            await Eventually.True(() =>
                File.Exists(_workspace.Folder["ledger.txt"]) && _workspace.Folder.Read("ledger.txt").Length > 0);
        }

        await StartAsync();

        Assert.Contains("outcome_unknown", (await _workspace.Model.TurnAsync(2)).Results[0]);
        Assert.Equal("paid\n", _workspace.Folder.Read("ledger.txt"));
    }

    public void Dispose() => _workspace.Dispose();

    [GeneratedRegex(@"(sync|write64)\(\d+<[^>]*(\.eml|inbound|-wal)>")]
    private static partial Regex DiskCall();

    private static async Task<int> MailAsync(IPEndPoint smtp, string subject, int padding = 0)
    {
        using var client = await SmtpTalk.OpenAsync(smtp);
        return await client.SendAsync(
            $"From: alice@example.com\r\nMessage-ID: <{subject}@example.com>\r\nSubject: {subject}\r\n\r\n"
            + $"Hello{new string('.', padding)}\r\n",
            "alice@example.com",
            "agent@localhost");
    }

    private async Task<JsonNode> StatusAsync() => (await _workspace.RunAsync("status", "--json")).Json;

    private async Task<(CliProcess Gateway, IPEndPoint Smtp)> StartAsync(params string[] wrapper)
    {
        if (File.Exists(_workspace.Folder["tmp/logs/protege.log"]))
        {
            File.Delete(_workspace.Folder["tmp/logs/protege.log"]);
        }

        var gateway = wrapper is [var program, .. var options]
            ? CliProcess.StartProgram(
                program, _workspace.Folder.Root, [], [.. options, CliProcess.Executable, "gateway", "start"])
            : _workspace.StartGateway();
        var started =
            await OperatedWorkspace.LoggedAsync(gateway, _workspace.Folder.Root, "gateway.inbound.server_started");
        return (gateway, new(IPAddress.Loopback, (int)started["port"]!));
    }
}
