using Protege.Engine.Gateway.Control;
using Protege.Engine.Storage;

namespace Protege.Cli.Tests.Chat;

public sealed class ChatAloneTests : IDisposable
{
    private readonly ChatWorkspace _space = new();

    public void Dispose() => _space.Dispose();

    [Fact]
    public async Task A_conversation_shows_each_call_as_it_happens_and_leaves_the_lock_free()
    {
        TaskCompletionSource seen = new();
        _space.Model.Script = async turn => turn.Input.Contains("Thanks", StringComparison.Ordinal) ? "Any time."
            : turn.Results.Count == 0 ? Answer.Call("shell", new { command = "echo $((6*7))" })
            : await seen.Task.ContinueWith(_ => "It is 四十二 🎉", TaskScheduler.Default);
        await using var chat = await _space.ChatAsync();

        await chat.PressAsync("C-n");
        await chat.PasteAsync("Sum 日本\n\u0011\u0013e\u0301\e[A");
        await chat.ShowsAsync("> Sum 日本", "\\x11\\x13e\u0301\\x1b[A");
        await chat.PressAsync("Up", "End");
        await chat.TypeAsync("語!");
        await chat.ShowsAsync("> Sum 日本語!");
        Assert.Equal("13,27", (await chat.TmuxAsync("display", "-p", "#{cursor_x},#{cursor_y}")).Trim());
        Assert.Empty(_space.Model.Turns);

        await chat.PressAsync("C-s");
        await chat.ShowsAsync("""→ shell {"command":"echo $((6*7))"}""", "Working…");
        seen.SetResult();
        await chat.ShowsAsync("• Ada", "It is 四十二 🎉");
        await Eventually.True(() => !WorkspaceLock.IsHeld(_space.Paths));

        await chat.PressAsync("C-v");
        await chat.ShowsAsync("From: user@localhost", "\"stdout\":\"42");
        await chat.PressAsync("C-v");
        await chat.TypeAsync("Thanks");
        await chat.PressAsync("C-s");
        await chat.ShowsAsync("Any time.");
        Assert.Contains("Sum 日本語!", _space.Model.Turns[^1].Text, StringComparison.Ordinal);

        await chat.TmuxAsync("resize-window", "-x", "40", "-y", "12");
        await chat.ShowsAsync($"\n{new string('─', 40)}\n> ".TrimEnd(), "Any time.");
        await chat.PressAsync("C-q");
        await chat.ShowsAsync("exit 0, modes kept");
    }

    [Fact]
    public async Task A_thread_that_waits_for_approval_holds_up_no_other_and_is_decided_in_place()
    {
        _space.Model.Script = turn => Task.FromResult(
            turn.Input.Contains("Hello", StringComparison.Ordinal) ? "Hi there."
                : turn.Results.Count < 2
                    ? Answer.Call("write_file", new { path = $"files/note{turn.Results.Count}.txt", content = "milk" })
                : "Saved one.");
        await using var chat = await _space.ChatAsync();
        await chat.BeginAsync("Save it");
        await chat.ShowsAsync("Approval needed: write_file", "File: files/note0.txt");
        await Eventually.True(() => !WorkspaceLock.IsHeld(_space.Paths));

        await chat.BeginAsync("Hello");
        await chat.ShowsAsync("Hi there.");
        await chat.PressAsync("Escape");
        await chat.ShowsAsync("READ");
        await chat.PressAsync("Escape");
        await chat.ShowsAsync("[waiting] Save it");
        await chat.PressAsync("Down", "Enter", "C-o");
        await chat.ShowsAsync("DECIDE");
        await chat.TypeAsync("nanother name");
        await chat.PressAsync("Enter");
        await chat.ShowsAsync("files/note1.txt", "is denied");
        Assert.Contains("another name", _space.Model.Turns[^1].Results[0], StringComparison.Ordinal);

        await chat.PressAsync("C-o");
        await chat.ShowsAsync("DECIDE");
        await chat.PressAsync("y");
        await chat.ShowsAsync("Saved one.");
        Assert.Equal("milk", _space.Folder.Read("files/note1.txt"));
        Assert.False(File.Exists(_space.Folder["files/note0.txt"]));
        await Eventually.True(
            () => _space.Folder.Read("tmp/logs/protege.log").AsSpan().Count("gateway.approval.decided") == 2);
    }

    [Fact]
    public async Task The_calls_of_one_turn_are_decided_in_order_and_the_last_for_the_whole_run()
    {
        _space.Model.Script = Answer.Steps(Answer.Together(Write("a"), Write("b")), "Saved both.");
        await using var chat = await _space.ChatAsync();
        await chat.BeginAsync("Save them");
        foreach (var (name, key) in new[] { ("a", "y"), ("b", "a") })
        {
            await chat.ShowsAsync($"File: files/{name}");
            await chat.PressAsync("C-o");
            await chat.ShowsAsync("DECIDE", "[a] approve all");
            await chat.PressAsync(key);
        }

        await chat.ShowsAsync("Saved both.", "this run's other write_file calls");
        Assert.Equal(1, _space.Database.Read(tables => tables.Sql.Number($"SELECT sum(covers_run) FROM approvals")));

        static Answer Write(string name) => Answer.Call("write_file", new { path = $"files/{name}", content = "milk" });
    }

    [Fact]
    public async Task Provider_trouble_and_failures_are_shown_and_waiting_threads_do_not_wake_each_other()
    {
        _space.Model.Script = turn => Task.FromResult(
            turn.Input.Contains("Doomed", StringComparison.Ordinal) ? Answer.Fail(400) : Answer.Fail(503, 3000));
        await using var chat = await _space.ChatAsync();
        foreach (var subject in new[] { "First try", "Second try" })
        {
            await chat.BeginAsync(subject);
            await chat.ShowsAsync($"  {subject}", "503", "tr");
            await Eventually.True(() => !WorkspaceLock.IsHeld(_space.Paths));
        }

        await chat.BeginAsync("Doomed");
        await chat.ShowsAsync("The run failed", "protege runs retry");
        await chat.PressAsync("C-q");
        await chat.ShowsAsync("A run is unfinished", "exit 0, modes kept");
        Assert.Equal(3, _space.Model.Turns.Count);
    }

    [Fact]
    public async Task Sigterm_during_a_run_restores_the_terminal_and_the_next_chat_finishes_the_run()
    {
        TaskCompletionSource<Answer> late = new();
        _space.Model.Script = _ => late.Task;
        await using (var chat = await _space.ChatAsync())
        {
            await chat.BeginAsync("Slow one");
            await _space.Model.TurnAsync();
            await OtherProgram.RunAsync("sh", "-c", $"kill -TERM {chat.ProcessId}");
            await chat.ShowsAsync("exit 130, modes kept");
            var modes = await chat.TmuxAsync(
                "display", "-p", "#{alternate_on} #{cursor_flag} #{wrap_flag} #{keypad_cursor_flag}");
            Assert.Equal("0 1 1 0", modes.Trim());
        }

        late.SetResult("At last.");
        var thread = Assert.Single(_space.Database.Read(tables => new InboxQuery(tables).Latest(10)));
        await using var again = await _space.ChatAsync("--thread", thread.Id[..8]);
        await again.ShowsAsync("At last.");
    }
}
