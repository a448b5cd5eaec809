using System.Net;
using Protege.Engine.Gateway.Control;
using Protege.Engine.Storage;

namespace Protege.Cli.Tests.Chat;

public sealed class ChatBesideGatewayTests
{
    [Fact]
    public async Task A_starting_gateway_takes_over_the_run_and_the_mail_that_it_answers_is_shown_step_by_step()
    {
        using ChatWorkspace space = new();
        TaskCompletionSource<Answer> handedOver = new(), opened = new(), seen = new();
        space.Model.Script = turn => !turn.Input.Contains("invoice", StringComparison.Ordinal) ? handedOver.Task
            : turn.Results.Count == 0 ? opened.Task
            : seen.Task;

        // With no poll to speak of, only the gateway's signal can bring the steps.
        space.Folder.Write("configs/system.json", """{ "chat": { "poll_interval_ms": 3600000 } }""");
        await using var chat = await space.ChatAsync();
        await chat.BeginAsync("Who answers?");
        await space.Model.TurnAsync();
        using var gateway = CliProcess.Start(space.Folder.Root, "gateway", "start", "--dev");
        await space.Model.TurnAsync(2);
        Assert.Equal(gateway.Id, ControlAddress.Find(space.Paths)?.ProcessId);
        handedOver.SetResult("The gateway does.");
        await chat.ShowsAsync("The gateway does.");

        var started = await OperatedWorkspace.LoggedAsync(gateway, space.Folder.Root, "gateway.inbound.server_started");
        using var smtp = await SmtpTalk.OpenAsync(new(IPAddress.Loopback, (int)started["port"]!));
        Assert.Equal(250, await smtp.SendAsync(
            "From: alice@example.com\r\nTo: ada@localhost\r\nSubject: =?utf-8?q?Bill_=1B[2J?=\r\nMessage-ID: "
            + "<1@example.com>\r\n\r\n"
            + "The invoice \e]2;new title\a\e[31mis red.\r\n",
            "alice@example.com", "ada@localhost"));
        await space.Model.TurnAsync(3);
        await Eventually.True(() => space.Database.Read(tables => tables.Runs.Count(RunStatus.Running)) == 1);
        await chat.PressAsync("Escape");
        await chat.ShowsAsync("READ");
        await chat.PressAsync("Escape");
        await chat.ShowsAsync("[running] Bill");
        await chat.PressAsync("Up", "Enter");
        await chat.ShowsAsync("• alice@example.com", "]2;new title", "[31mis red.", "Working…");
        Assert.DoesNotContain(
            "new title", await chat.TmuxAsync("display", "-p", "#{pane_title}"), StringComparison.Ordinal);

        opened.SetResult(Answer.Call("write_file", new { path = "files/bill.txt", content = "red" }));
        await chat.ShowsAsync("Approval needed: write_file");
        await chat.PressAsync("C-o");
        await chat.ShowsAsync("DECIDE");
        await chat.PressAsync("y");
        await chat.ShowsAsync("→ write_file", "Working…");
        seen.SetResult("Filed.");
        await chat.ShowsAsync("Filed.");
        Assert.Equal("red", space.Folder.Read("files/bill.txt"));
    }
}
