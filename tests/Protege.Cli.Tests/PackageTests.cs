using System.Net;
using Protege.Engine.Workspace;
using static Protege.Testing.Answer;

namespace Protege.Cli.Tests;

public sealed class PackageTests
{
    [Fact]
    public async Task The_installed_tool_answers_mail_with_a_drop_in_loaded()
    {
        var packages = Path.Combine(Needs.Checkout, "artifacts", "packages");
        Needs.That(
            Directory.Exists(packages), "there is no package; run `dotnet pack src/Protege.Cli -o artifacts/packages`");
        using TempFolder home = new();
        using OperatedWorkspace workspace = new();
        using SmtpSink sink = new();
        Dictionary<string, string> environment = new() { ["NUGET_PACKAGES"] = home["nuget"], ["XDG_CACHE_HOME"] = home["cache"] };
        home.Write(
            "nuget.config",
            $"""<configuration><packageSources><clear /><add key="built" value="{packages}" /></packageSources></configuration>""");
        var installed = Path.Combine(home["tools"], OperatingSystem.IsWindows() ? "protege.cmd" : "protege");
        await RunAsync("dotnet", home.Root, "tool", "install", "Protege.Cli", "--tool-path", home["tools"]);
        await RunAsync(installed, workspace.Folder.Root, "extension", "new", "tool", "word-count");
        workspace.Set(WorkspacePaths.GatewayFile, "transport", $$"""{"host": "127.0.0.1", "port": {{sink.Port}}}""");
        workspace.Set(WorkspacePaths.SecurityFile, "trust.guest_tools", """["send_email", "word_count"]""");
        workspace.Model.Script =
            Steps(_ => Call("word_count", new { text = "one two three" }), turn => Send(turn.Results[0]));

        using var gateway = CliProcess.StartProgram(installed, workspace.Folder.Root, environment, "gateway", "start");
        var started =
            await OperatedWorkspace.LoggedAsync(gateway, workspace.Folder.Root, "gateway.inbound.server_started");
        using var client = await SmtpTalk.OpenAsync(new(IPAddress.Loopback, (int)started["port"]!));
        await client.SendAsync("From: alice@example.com\r\n\r\nCount.\r\n", "alice@example.com", "agent@localhost");

        Assert.Equal("""{"words":3}""", (await sink.WaitAsync()).Message.TextBody?.Trim());

        async Task RunAsync(string program, string folder, params string[] args)
        {
            using var process = CliProcess.StartProgram(program, folder, environment, args);
            (await process.WaitAsync()).Succeeded();
        }
    }
}
