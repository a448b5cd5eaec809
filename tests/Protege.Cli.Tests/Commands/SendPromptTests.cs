using Protege.Cli.Tests.Chat;
using static Protege.Testing.Answer;

namespace Protege.Cli.Tests.Commands;

/// <summary><c>protege send</c> on a real terminal.</summary>
public sealed class SendPromptTests : IDisposable
{
    private readonly ChatWorkspace _space = new();

    public void Dispose() => _space.Dispose();

    [Fact]
    public async Task Each_call_of_a_turn_is_shown_once_and_a_no_carries_its_reason()
    {
        _space.Model.Script = Steps(Together(Write("a"), Write("b"), Write("c")), "Saved one.");
        await using var send = await ChatTerminal.SendAsync(_space.Folder.Root, "Save it");

        await send.ShowsAsync("File: files/a\nContent:\n| one\n| \"two\"\\u001b[2J\n", "Why you are asked", "[y/N/a]");
        await AnswerAsync(send, "yes, but later");
        await send.ShowsAsync("That decided nothing.");
        await AnswerAsync(send, "y");
        await send.ShowsAsync("File: files/b");
        await AnswerAsync(send, "no, another name");
        await send.ShowsAsync("Saved one.", "exit 0, modes kept");

        var all = await send.TmuxAsync("capture-pane", "-p", "-S", "-");
        Assert.Equal(2, all.AsSpan().Count("Approval needed"));
        Assert.Equal(["a"], Directory.GetFiles(_space.Folder["files"], "?").Select(Path.GetFileName));
        Assert.Contains("denied this call: another name", _space.Model.Turns[^1].Results[1]);
    }

    [Theory]
    [InlineData("Enter")]
    [InlineData("C-d")]
    public async Task No_answer_is_a_no(string key)
    {
        _space.Model.Script = Steps(Write("a"), "Not saved.");
        await using var send = await ChatTerminal.SendAsync(_space.Folder.Root, "Save it");

        await send.ShowsAsync("[y/N/a]");
        await send.PressAsync(key);

        await send.ShowsAsync("Not saved.", "exit 0");
        Assert.False(File.Exists(_space.Folder["files/a"]));
    }

    [Fact]
    public async Task A_long_line_stays_behind_its_bar_and_all_covers_the_run()
    {
        _space.Model.Script =
            Steps(Call("write_file", new { path = "files/a", content = new string('語', 50) }), "Saved.");
        await using var send = await ChatTerminal.SendAsync(_space.Folder.Root, "Save it");

        await send.ShowsAsync($"| {new string('語', 44)}\n|+{new string('語', 6)}\n", "[y/N/a]");
        await AnswerAsync(send, "a");

        await send.ShowsAsync("Saved.", "exit 0");
        Assert.Equal(1, _space.Database.Read(tables => tables.Sql.Number($"SELECT covers_run FROM approvals")));
    }

    private static Answer Write(string name) =>
        Call("write_file", new { path = $"files/{name}", content = "one\n\"two\"\e[2J" });

    private static async Task AnswerAsync(ChatTerminal terminal, string line)
    {
        await terminal.TypeAsync(line);
        await terminal.PressAsync("Enter");
    }
}
