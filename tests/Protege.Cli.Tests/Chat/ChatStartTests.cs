using Protege.Engine.Storage;
using Protege.Engine.Workspace;

namespace Protege.Cli.Tests.Chat;

public sealed class ChatStartTests
{
    [Fact]
    public async Task Without_a_terminal_it_says_so_and_makes_nothing()
    {
        using TempFolder folder = new();
        var result = await CliProcess.RunAsync(folder.Root, "chat", "--dev");
        Assert.Equal((1, ""), (result.ExitCode, result.Stdout));
        Assert.Contains("needs a terminal", result.Stderr, StringComparison.Ordinal);
        Assert.Empty(Directory.GetFileSystemEntries(folder.Root));
    }

    [Fact]
    public async Task With_dev_an_empty_folder_is_enough_and_no_color_leaves_a_visible_selection()
    {
        using TempFolder folder = new();
        await using (var chat = await ChatTerminal.StartAsync(folder.Root, "--dev"))
        {
            await chat.ShowsAsync("No threads yet");
            await chat.BeginAsync("Hello");
            await chat.ShowsAsync("• Agent");
        }

        await using var plain = await ChatTerminal.StartWithoutColourAsync(folder.Root);
        await plain.ShowsAsync("> Hello");
        Assert.DoesNotContain("\e[36m", await plain.TmuxAsync("capture-pane", "-p", "-e"), StringComparison.Ordinal);

        // Without a key or --dev nobody could answer, so nothing is queued.
        await plain.BeginAsync("Kept draft");
        await plain.ShowsAsync("API_KEY", "> Kept draft", "New thread");
    }

    [Fact]
    public async Task A_bad_key_is_refused_before_the_screen_is_taken()
    {
        using ChatWorkspace space = new();
        space.Folder.Write("configs/system.json", """{ "chat": { "keymap": { "send": "ctl+s" } } }""");
        await using var chat = await ChatTerminal.StartAsync(space.Folder.Root);
        await chat.ShowsAsync("configs/system.json: chat.keymap.send is \"ctl+s\"", "exit 1, modes kept");
    }

    [Fact]
    public async Task A_database_of_the_original_is_shown_and_its_chat_thread_continues_with_its_theme_and_keys()
    {
        var fixture = Needs.Shared("fixtures/original-temporal.db");
        using ChatWorkspace space = new();
        var path = space.Paths.Database(space.Persona.PersonaId);
        Directory.CreateDirectory(space.Paths.MemoryFolder(space.Persona.PersonaId));
        await File.WriteAllBytesAsync(
            path,
            await File.ReadAllBytesAsync(fixture, TestContext.Current.CancellationToken),
            TestContext.Current.CancellationToken);
        using (Sql sql = new(path, Microsoft.Data.Sqlite.SqliteOpenMode.ReadWrite))
        {
            sql.Script("""
                INSERT INTO threads VALUES ('c0ffee', '<seed@localhost>', '2099-01-01T00:00:00.000Z', '2099-01-01T00:00:00.000Z');
                INSERT INTO messages (id, thread_id, direction, message_id, sender, recipients, subject, text_body, received_at, raw_mime_path, metadata_json)
                VALUES ('m1', 'c0ffee', 'synthetic', '<seed@localhost>', 'user@localhost', '["ada@localhost"]', 'Local Chat 1', 'placeholder',
                    '2026-01-01T00:00:00.000Z', '__chat_local_seed__', '{"chat_local_thread":true,"chat_local_seed":true}'),
                  ('m2', 'c0ffee', 'synthetic', '<two@localhost>', 'user@localhost', '["ada@localhost"]', 'Local Chat 1', 'My cat is Tom.',
                    '2026-01-01T00:01:00.000Z', '__chat_local_message__', '{"chat_local_thread":true,"chat_local_user_message":true}');
                """);
        }

        new PersonaStore(space.Paths).Create("Bob");
        space.Folder.Write(
            "configs/system.json",
            """{ "chat": { "keymap": { "send": "enter", "move_selection_down": "j", "back_to_inbox": "F2" } } }""");
        space.Folder.Write(
            "configs/theme.json", """{ "chat_ui": { "inbox": { "title_tag": ["#f29f41-fg", "sparkly"] } } }""");
        await using var chat = await space.ChatAsync();
        await chat.ShowsAsync("all personas", "Local Chat 1", "Ada to alice@example.com", "\"sparkly\" is ignored");
        Assert.Contains(
            "\e[38;2;242;159;65mBudget", await chat.TmuxAsync("capture-pane", "-p", "-e"), StringComparison.Ordinal);

        await chat.PressAsync("j", "Enter", "i");
        await chat.ShowsAsync(
            "Grüße: the pelican plan", """→ shell {"command":"echo 42"}""", "Only threads begun here");
        await chat.PressAsync("F2", "Up", "Enter");
        Assert.DoesNotContain(
            "placeholder", await chat.ShowsAsync("My cat is Tom.", "WRITE"), StringComparison.Ordinal);
        await chat.TypeAsync("Its name?");
        await chat.PressAsync("Enter");
        await chat.ShowsAsync("Done.");
        Assert.Contains("My cat is Tom.", space.Model.Turns[0].Text, StringComparison.Ordinal);
    }
}
