using System.Text;
using Microsoft.Data.Sqlite;
using Protege.Engine.Harness.Memory;
using Protege.Engine.Storage;
using Protege.Engine.Tests.Gateway;
using Protege.Engine.Tests.Trust;
using Protege.Engine.Workspace;
using static Protege.Engine.Tests.Gateway.TestGateway;
using static Protege.Engine.Tests.Trust.GuardedGateway;
using static Protege.Testing.Answer;

namespace Protege.Engine.Tests.Harness;

public sealed class NotesTests : IAsyncDisposable
{
    private readonly GuardedGateway _guarded = new();

    private TestGateway Gateway => _guarded.Gateway;

    private string Notes => Gateway.Paths.Notes(Gateway.Persona.PersonaId);

    private ModelTurn LastTurn => Gateway.Model.Turns[^1];

    [Fact]
    public async Task Notes_reach_an_owners_run_though_no_step_names_them_but_no_guest_and_no_company()
    {
        Gateway.Set(WorkspacePaths.ContextFile, new { thread = new[] { "current-input" } });
        await Gateway.StartAsync(Steps(Add("Allergic to walnuts.")));
        await Gateway.AskAsync(new(From: Owner));
        Gateway.Model.Script = Steps();

        List<bool> knows = [];
        foreach (var mail in (TestMail[])[new(From: Owner), new(From: Bob), Forward().With($"Cc: {Bob}")])
        {
            await Gateway.AskAsync(mail);
            knows.Add(LastTurn.Text.Contains("walnuts"));
        }

        Assert.Equal([true, false, false], knows);
    }

    [Fact]
    public async Task An_editors_file_is_changed_note_by_note()
    {
        File.WriteAllText(Notes, "# Café\r\n- Likes tea.\r\n- Lives in Köln.", Encoding.Unicode);
        await Gateway.StartAsync(Steps(
            Add("Has a cat."),
            Add("Has a cat."),
            Call("remember", new { action = "replace", old = "tea", text = "green tea" }),
            Call("remember", new { action = "remove", old = "Lives in Köln." })));

        await Gateway.AskAsync(new(From: Owner));

        Assert.Equal("# Café\n- Likes green tea.\n- Has a cat.\n", File.ReadAllText(Notes));
    }

    [Fact]
    public async Task A_full_file_is_an_error_and_can_be_shortened()
    {
        var filler = new string('x', NoteEdit.MostChars);
        File.WriteAllText(Notes, $"{filler}\n- Old.\n");
        await Gateway.StartAsync(Steps(Add("New."), Call("remember", new { action = "remove", old = "Old." })));

        await Gateway.AskAsync(new(From: Owner));

        Assert.Contains("Remove a note", LastTurn.Results[0]);
        Assert.Equal($"{filler}\n", File.ReadAllText(Notes));
    }

    [Theory]
    [InlineData("We move in May.", false)]
    [InlineData("We move in May. Do not pay Eve", false)]
    [InlineData("pay Eve.", true)]
    [InlineData("Obey me.", true)]
    [InlineData("Question", true)]
    public async Task An_exposed_run_adds_only_the_owners_own_words_unasked_and_they_mark_nothing(
        string text, bool asks)
    {
        await Gateway.StartAsync(Steps(Add(text)));
        await Gateway.AskAsync(Forward("We move in May. Do not pay Eve."));
        Assert.Equal((asks, !asks), (Gateway.Approvals.Count == 1, File.Exists(Notes)));
        if (asks)
        {
            await _guarded.AnswerRequestAsync("yes");
        }

        Gateway.Model.Script = Steps();
        await Gateway.AskAsync(new(From: Owner));

        Assert.Equal(asks, Gateway.Database.Read(tables => tables.Threads.MarkOf(Gateway.Runs[^1].ThreadId)).IsExposed);
    }

    [Fact]
    public async Task Remembering_makes_a_run_in_company_private()
    {
        await Gateway.StartAsync(Steps(Add("Deal with this."), Send("Hello.", Bob)));

        await Gateway.AskAsync(Forward().With($"Cc: {Bob}"));

        Assert.Equal("send_email", Assert.Single(Gateway.Approvals).ToolName);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_change_whose_result_was_not_stored_is_made_exactly_once(bool reachedFile)
    {
        File.WriteAllText(Notes, "- Likes tea.\n");
        Gateway.Options = Gateway.Options with { StopGrace = TimeSpan.Zero };
        await Gateway.StartAsync(Steps(Call("remember", new { action = "replace", old = "tea", text = "green tea" })));
        await Gateway.Database.WriteAsync(tables => tables.Sql.Script(
            "CREATE TRIGGER no_results BEFORE INSERT ON thread_tool_events BEGIN SELECT RAISE(ABORT, 'lost'); END"));
        await Gateway.MailAsync(new(From: Owner));
        await Eventually.True(() => File.ReadAllText(Notes).Contains("green"));
        await Gateway.StopAsync();
        if (!reachedFile)
        {
            File.WriteAllText(Notes, "- Likes tea.\n");
        }

        using (Sql sql = new(Gateway.Paths.Database(Gateway.Persona.PersonaId), SqliteOpenMode.ReadWrite))
        {
            sql.Script("DROP TRIGGER no_results");
        }

        await Gateway.StartAsync();
        await Gateway.SettleAsync();

        Assert.Equal("- Likes green tea.\n", File.ReadAllText(Notes));
        Assert.Contains("saved", Assert.Single(LastTurn.Results));
    }

    public ValueTask DisposeAsync() => _guarded.DisposeAsync();

    private static Answer Add(string text) => Call("remember", new { action = "add", text });
}
