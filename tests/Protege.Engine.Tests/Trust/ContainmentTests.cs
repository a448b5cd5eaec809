using Protege.Engine.Actions;
using Protege.Engine.Tests.Gateway;
using static Protege.Engine.Tests.Gateway.TestGateway;
using static Protege.Engine.Tests.Trust.GuardedGateway;
using static Protege.Testing.Answer;

namespace Protege.Engine.Tests.Trust;

/// <summary>What an exposed run may do unasked with the scaffold's settings.</summary>
public sealed class ContainmentTests : IAsyncDisposable
{
    private readonly GuardedGateway _guarded = new();

    public ContainmentTests() => Gateway.Folder.Write("files/ledger.txt", "kept");

    private TestGateway Gateway => _guarded.Gateway;

    private IReadOnlyList<string> Results => Gateway.Model.Turns[^1].Results;

    [Theory]
    [InlineData("/named", false)]
    [InlineData("/found", false)]
    [InlineData("/named?code=1", true)]
    [InlineData("/name", true)]
    [InlineData("/quoted", true)]
    public async Task Only_a_whole_URL_that_an_owner_or_a_search_gave_is_fetched_unasked(string path, bool asks)
    {
        await Gateway.StartAsync(Steps(Call("web_search", new { query = "pumps" }), Fetch(path)));

        await Gateway.AskAsync(Forward($"Read {_guarded.Web.Url}/named.", $"Read {_guarded.Web.Url}/quoted"));

        Assert.Equal(asks ? (1, 0) : (0, 1), (Gateway.Approvals.Count, _guarded.Web.Requests.Count));
    }

    [Fact]
    public async Task Search_results_outlast_a_restart_and_count_for_their_own_run_only()
    {
        await Gateway.StartAsync(Steps(Call("web_search", new { query = "pumps" }), Fetch("/other"), Fetch("/found")));
        TestMail first = new(From: Owner);
        await Gateway.AskAsync(first);
        await Gateway.RestartAsync();
        await _guarded.AnswerRequestAsync("yes");
        Assert.Equal(2, _guarded.Web.Requests.Count);

        Gateway.Model.Script = Steps(Fetch("/found"));
        await Gateway.AskAsync(new(From: Owner) { InReplyTo = first.Id });

        Assert.Equal("the results of a web search", Assert.Single(Gateway.Approvals).ExposedBy);
    }

    [Fact]
    public async Task A_trusted_host_gives_any_URL_but_cannot_pass_it_on_to_another()
    {
        var elsewhere = _guarded.Web.Url.Replace("127.0.0.1", "localhost", StringComparison.Ordinal);
        _guarded.Secure("web.trusted_hosts", new[] { "127.0.0.1" });
        await Gateway.StartAsync(Steps(Fetch("/a?to=/b"), Fetch($"/c?to={elsewhere}/leak")));

        await Gateway.AskAsync(Forward());

        Assert.Equal(["/a", "/b", "/c"], _guarded.Web.Requests.Select(request => request.Target[..2]));
        Assert.Contains("redirect_not_followed", Results[1]);
    }

    [Theory]
    [InlineData(true, 0)]
    [InlineData(false, 1)]
    public async Task A_call_of_the_turn_that_brings_the_text_was_not_steered_by_it(bool allowContained, int requests)
    {
        _guarded.Secure("approvals.allow_contained", allowContained);
        await Gateway.StartAsync(Steps(Together(Fetch("/page"), Write("files/ledger.txt"))));

        await Gateway.AskAsync(new(From: Owner));

        Assert.Equal(requests, Gateway.Approvals.Count);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_new_file_and_the_threads_own_are_written_unasked_also_by_an_extension(bool throughExtension)
    {
        await Gateway.StartAsync(Steps(Attempt("files/new.md"), Attempt("files/new.md"), Attempt("files/ledger.txt")));

        await Gateway.AskAsync(Forward());

        Assert.Equal(
            ("written", "kept"), (Gateway.Folder.Read("files/new.md"), Gateway.Folder.Read("files/ledger.txt")));
        Assert.All(Results.Take(2), result => Assert.Contains("bytesWritten", result));
        Assert.Contains("did not make", throughExtension ? Results[2] : Assert.Single(Gateway.Approvals).Reason);

        Answer Attempt(string path) => throughExtension
            ? Call("proxy", new { action = "file.write", payload = new { path, content = "written" } })
            : Write(path);
    }

    [Fact]
    public async Task A_command_writes_only_in_the_folder_that_the_model_is_told_unless_it_asks()
    {
        Needs.Program("bwrap");
        await Gateway.StartAsync(Steps(
            turn => Call("shell", new { command = $"rm files/ledger.txt; echo 2 > {Folder(turn)}/sum" }),
            _ => Call("shell", new { command = "rm files/ledger.txt", writesElsewhere = true })));

        await Gateway.AskAsync(Forward());

        Assert.Equal("2\n", Gateway.Folder.Read($"{MachineActions.ThreadFolder(Gateway.Runs[0].ThreadId)}/sum"));
        Assert.True(File.Exists(Gateway.Folder["files/ledger.txt"]));
        await _guarded.AnswerRequestAsync("yes");
        Assert.False(File.Exists(Gateway.Folder["files/ledger.txt"]));

        static string Folder(ModelTurn turn) => turn.System.Split("own folder is ")[1].Split(". ")[0];
    }

    [Theory]
    [InlineData("sandbox.network", true)]
    [InlineData("sandbox.enabled", false)]
    public async Task A_command_that_nothing_contains_asks(string key, bool value)
    {
        await _guarded.Secure(key, value).Gateway.StartAsync(Steps(Call("shell", new { command = "true" })));

        await Gateway.AskAsync(Forward());

        Assert.Contains("No sandbox", Assert.Single(Gateway.Approvals).Reason);
    }

    [Theory]
    [InlineData("", true)]
    [InlineData("allow: [web_search]", true)]
    [InlineData("allow: write_file", false)]
    [InlineData("Allow: shell, write-file # for the ledger", false)]
    [InlineData("allow: [\"shell\", \"write_file\"]", false)]
    [InlineData("allow:\n  - shell # sums\n  - write_file", false)]
    [InlineData("allow:\n- shell\n- write_file", false)]
    public async Task A_saved_text_exposes_a_scheduled_run_which_uses_unasked_what_it_lists(
        string frontMatter, bool asks)
    {
        await Gateway.StartAsync(Steps(Write("files/offer.md")));
        await Gateway.AskAsync(Forward());
        Gateway.Model.Script = Steps(Call("read_file", new { path = "files/offer.md" }), Write("files/ledger.txt"));

        await _guarded.RunResponsibilityAsync("Update the ledger.", frontMatter);

        Assert.Equal(asks ? "kept" : "written", Gateway.Folder.Read("files/ledger.txt"));
        Assert.All(Gateway.Approvals, request => Assert.Contains("files/offer.md", request.ExposedBy));
    }

    [Fact]
    public async Task Memory_that_an_exposed_run_was_allowed_to_write_exposes_later_runs_until_the_owner_edits_it()
    {
        await Gateway.StartAsync(Steps(Write(_guarded.Memory)));
        await Gateway.AskAsync(Forward());
        await _guarded.AnswerRequestAsync("yes");
        Gateway.Model.Script = Steps(Write("files/ledger.txt"));

        await Gateway.AskAsync(new(From: Owner));
        Assert.Contains("active.md", Assert.Single(Gateway.Approvals).ExposedBy);

        Gateway.Folder.Write(_guarded.Memory, "Checked.");
        await Gateway.AskAsync(new(From: Owner));
        Assert.Equal("written", Gateway.Folder.Read("files/ledger.txt"));
    }

    public ValueTask DisposeAsync() => _guarded.DisposeAsync();

    private static Answer Write(string path) => Call("write_file", new { path, content = "written" });

    private Answer Fetch(string path) => Call("web_fetch", new { url = _guarded.Web.Url + path });
}
