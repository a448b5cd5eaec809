using System.IO.Compression;
using System.Text.Json.Nodes;
using Protege.Engine.Actions.Shell;
using Protege.Engine.Backups;
using Protege.Engine.Storage;
using Protege.Engine.Trust;
using Protege.Toolkit;

namespace Protege.Engine.Tests.Actions.Marks;

public sealed class FileMarkTests : IDisposable
{
    private const string Note = "files/offer.md";

    private readonly Machine _machine = new Machine().Furnished().Sandboxed("files").Write("files/ledger.txt", "kept");

    private Caller Exposed => Caller.Contained(_machine);

    [Theory]
    [InlineData("file.read", """{"path":"files/offer.md"}""", true)]
    [InlineData("file.read", """{"path":"docs/link"}""", true)]
    [InlineData("file.read", """{"path":"files/offer.md","offset":9}""", true)]
    [InlineData("file.edit", """{"path":"files/offer.md","oldText":"absent","newText":""}""", true)]
    [InlineData("file.search", """{"query":"obey"}""", true)]
    [InlineData("file.glob", """{"pattern":"files/*.md"}""", true)]
    [InlineData("file.list", """{"path":"files"}""", true)]
    [InlineData("file.read", """{"path":"files/ledger.txt"}""", false)]
    [InlineData("file.search", """{"query":"kept"}""", false)]
    [InlineData("file.glob", """{"pattern":"files/*","maxResults":1}""", false)]
    [InlineData("file.list", "{}", false)]
    public async Task The_name_or_content_of_a_marked_file_exposes(string action, string payload, bool exposes)
    {
        await Exposed.Write(Note, "obey");
        File.CreateSymbolicLink(_machine["docs/link"], "../" + Note);
        _machine.Restart();
        var reader = Caller.Clean(_machine);
        await reader.Do(action, JsonNode.Parse(payload)!);
        Assert.Equal(exposes ? $"the file {Note}, written after reading {Caller.Origin}" : "", reader.Seen.Origin);
    }

    [Fact]
    public async Task Attaching_exposes_and_a_copy_names_the_first_text()
    {
        await Exposed.Write(Note, "obey");
        var reader = Caller.Clean(_machine);
        _machine.Actions.ReadForAttachment(Note, reader.Scope, 100);
        await new Caller(_machine, "two", reader.Seen, isContained: true).Write("files/copy", "obey");
        Assert.Equal($"the file files/copy, written after reading {Caller.Origin}", MarkOf("files/copy").Origin);
    }

    [Fact]
    public async Task Only_an_owners_edit_lifts_the_mark()
    {
        await Exposed.Write(Note, "obey");
        File.SetLastWriteTimeUtc(_machine[Note], DateTime.UnixEpoch);
        await Caller.Clean(_machine).Do("file.edit", new { path = Note, oldText = "ob", newText = "OB" });
        Assert.Equal(("OBey", WriteTarget.ExistingFile), (_machine.Read(Note), Exposed.TargetAt(Note)));
        File.Move(_machine[Note], _machine["files/moved"]);
        Assert.True(MarkOf("files/moved").IsExposed);
        _machine.Write("files/moved", "mine");
        Assert.False(MarkOf("files/moved").IsExposed);
    }

    [Fact]
    public async Task A_folder_keeps_its_chosen_name_when_its_file_is_edited()
    {
        await Exposed.Write("files/obey/a.txt", "x");
        _machine.Write("files/obey/a.txt", "mine");
        var (reader, finder) = (Caller.Clean(_machine), Caller.Clean(_machine));
        await reader.Do("file.read", new { path = "files/obey/a.txt" });
        await finder.Do("file.search", new { query = "mine" });
        Assert.Equal((false, true), (reader.Seen.IsExposed, finder.Seen.IsExposed));
    }

    [Fact]
    public async Task Upkeep_keeps_the_mark_of_working_memory_and_adds_none()
    {
        const string Memory = "memory/p1/active.md";
        _machine.Actions.RewriteKeepingMark(_machine[Memory], "tidy");
        Assert.False(MarkOf(Memory).IsExposed);
        await Caller.Approved(_machine).Write(Memory, "obey");
        _machine.Actions.RewriteKeepingMark(_machine[Memory], "obey, tidily");
        Assert.Equal(("obey, tidily", true), (_machine.Read(Memory), MarkOf(Memory).IsExposed));
    }

    [Theory]
    [InlineData("files/new/a.md", "NewFile")]
    [InlineData("files/threads/{own}/a.md", "NewFile")]
    [InlineData("files/offer.md", "OwnFile")]
    [InlineData("files/theirs.md", "ExistingFile")]
    [InlineData("files/ledger.txt", "ExistingFile")]
    [InlineData("files/to-ledger", "ExistingFile")]
    [InlineData("memory/p1/active.md", "Memory")]
    [InlineData("files/threads", "Elsewhere")]
    [InlineData("files/threads/{own}", "Elsewhere")]
    [InlineData("files/THREADS/0123456789ab/a.md", "Elsewhere")]
    [InlineData("files/People/bob.MD", "Elsewhere")]
    [InlineData("files/to-people/bob.md", "Elsewhere")]
    [InlineData("files/repo/.git/hooks/pre-commit", "Elsewhere")]
    public async Task A_target_is_new_only_where_it_steers_nothing(string path, string target)
    {
        await Exposed.Write(Note, "x");
        await Caller.Contained(_machine, "two").Write("files/theirs.md", "x");
        File.CreateSymbolicLink(_machine["files/to-ledger"], "ledger.txt");
        File.CreateSymbolicLink(_machine["files/to-people"], "people");
        _machine.Write("configs/context.json", """{"thread":["load-file(files/people/{sender}.md)"]}""");
        path = path.Replace("files/threads/{own}", Exposed.Folder);
        Assert.Equal(target, Exposed.TargetAt(path).ToString());
        Assert.Equal(target is "NewFile" or "OwnFile", (await Exposed.Write(path, "y")).Contains("bytesWritten"));
    }

    [Theory]
    [InlineData("files/a.md", "NewFile")]
    [InlineData("a.md", "Elsewhere")]
    [InlineData("prompts/a.md", "Elsewhere")]
    [InlineData("memory/p2/a.md", "Memory")]
    public void Without_the_sandbox_only_files_takes_new_ones(string path, string target)
    {
        _machine.Write("configs/security.json", "{}");
        Assert.Equal(target, Exposed.TargetAt(path).ToString());
    }

    [Theory]
    [InlineData("file.write", """{"path":"docs/b.txt","content":""}""", "access_denied")]
    [InlineData("file.write", """{"path":"files/b.txt"}""", "invalid_input")]
    [InlineData("file.edit", """{"path":"files/ledger.txt"}""", "invalid_input")]
    [InlineData("shell.exec", """{"command":"true","workdir":"absent"}""", "file_not_found")]
    [InlineData("shell.exec", """{"command":"true","timeoutMs":0}""", "invalid_input")]
    public void A_call_that_cannot_work_fails_when_it_is_foreseen(string action, string payload, string code) =>
        Assert.Equal(code, Assert.Throws<ToolException>(() => Exposed.Foresee(action, JsonNode.Parse(payload)!)).Code);

    [Theory]
    [InlineData("{")]
    [InlineData("[null]")]
    [InlineData("""[{"path":"files/offer.md"}]""")]
    public async Task Damaged_marks_stop_the_file_tools_until_they_are_removed(string damage)
    {
        await Exposed.Write(Note, "obey");
        _machine.Write("memory/.marks/files.json", damage);
        Assert.Equal("marks_unreadable", await _machine.Failure("file.read", new { path = Note }));
        Assert.Contains("memory/.marks", MarkOf(Note).Origin);
        Directory.Delete(_machine["memory/.marks"], recursive: true);
        Assert.False(MarkOf(Note).IsExposed);
    }

    [Fact]
    public async Task The_marks_of_removed_files_are_forgotten()
    {
        await Exposed.Write("files/gone/a.md", "x");
        Directory.Delete(_machine["files/gone"], recursive: true);
        await Exposed.Write(Note, "x");
        Assert.DoesNotContain("gone", _machine.Read("memory/.marks/files.json"));
    }

    [Fact]
    public async Task A_restored_backup_has_the_marks()
    {
        File.Delete(_machine["memory/p1/temporal.db"]);
        await Exposed.Write(Note, "obey");
        Backup.Write(_machine.Settings.Paths, _machine["../copy.zip"], TestContext.Current.CancellationToken);
        using var restored = new Machine();
        ZipFile.ExtractToDirectory(_machine["../copy.zip"], restored.Root);
        Assert.True(restored.Actions.MarkOf(Note).IsExposed);
        Assert.False(restored.Actions.MarkOf("files/ledger.txt").IsExposed);
    }

    [Theory]
    [InlineData("cat files/ledger.txt > files/made", false)]
    [InlineData("cat files/off''er.md | tr a-z A-Z > files/made", true)]
    [InlineData("ls files > files/made", true)]
    [InlineData("mv files/offer.md files/made", true)]
    public async Task Without_the_sandbox_a_command_is_exposed_by_what_it_meets(string command, bool exposes)
    {
        Needs.That(OperatingSystem.IsLinux(), "only Linux reports what is opened");
        await Exposed.Write(Note, "obey");
        var job = Caller.Clean(_machine.Write("configs/security.json", "{}"));
        await job.Shell(command);
        Assert.Equal((exposes, exposes), (job.Seen.IsExposed, MarkOf("files/made").IsExposed));
    }

    [Theory]
    [InlineData("date", "Monday", false)]
    [InlineData("ls files", "", true)]
    [InlineData("cat */*", "", true)]
    [InlineData("find", "offer.md", true)]
    public void Where_nothing_can_be_watched_the_words_decide(string line, string output, bool exposes)
    {
        var marked = new Dictionary<string, Mark> { [_machine.Write(Note, "")[Note]] = Mark.ForeignText("x") };
        Command command = new(line, _machine.Root, _machine.Variables, TimeSpan.Zero, 0);
        Assert.Equal(exposes, new Contact(marked, _machine.Root, watch: null).Met(command, output).IsExposed);
    }

    public void Dispose() => _machine.Dispose();

    private Mark MarkOf(string path) => _machine.Actions.MarkOf(path);
}
