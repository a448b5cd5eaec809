using Protege.Engine.Trust;

namespace Protege.Engine.Tests.Actions.Marks;

public sealed class MarkedShellTests : IDisposable
{
    private readonly Machine _machine;

    public MarkedShellTests()
    {
        Machine.NeedsSandbox();
        _machine = new Machine().Furnished().Sandboxed("files").Write("files/ledger.txt", "kept");
    }

    public static TheoryData<string> Writable => ["files", "."];

    private Caller Contained => Caller.Contained(_machine);

    private Caller Approved => Caller.Approved(_machine);

    private Caller Clean => Caller.Clean(_machine);

    [Theory]
    [MemberData(nameof(Writable))]
    public async Task A_clean_command_sees_marked_files_only_when_it_asks(string writable)
    {
        _machine.Sandboxed(writable);
        await Approved.Shell("cd files; echo EVIL > EVIL.md; mkdir EVIL; ln -s ledger.txt EVIL.ln; touch ../EVIL.top");
        var job = Clean;
        var said = await job.Shell("ls -laR .; grep -r '' files");
        Assert.DoesNotContain("EVIL", said);
        Assert.Contains($"outside text: {(writable == "." ? 4 : 3)}. Set markedFiles", said);
        Assert.Contains("ledger.txt:kept", said);
        Assert.Equal((false, false), (job.Seen.IsExposed, job.Command().Reads.IsExposed));

        Assert.Contains(Caller.Origin, job.Command(markedFiles: true).Reads.Origin);
        await job.Do("shell.exec", new { command = "cp files/EVIL.md files/copy", markedFiles = true });
        Assert.Equal((true, true, false), (job.Seen.IsExposed, IsMarked("files/copy"), IsMarked("files/ledger.txt")));
    }

    [Fact]
    public async Task Marked_files_in_a_folder_that_is_no_longer_writable_are_hidden_too()
    {
        await Contained.Write("files/EVIL.md", "x");
        _machine.Sandboxed("out");
        Assert.Contains("stdout=ledger.txt\n\n", await Clean.Shell("ls files"));
    }

    [Fact]
    public async Task The_other_files_can_be_edited_moved_and_removed()
    {
        _machine.Write("files/a", "a").Write("files/b", "b").Write("files/d/c", "c").Write("files/e/f", "f")
            .Write("files/d/.secrets", Machine.Secret);
        await Contained.Write("files/note", "x");
        var said = await Clean.Shell(
            "set -e; cd files; sed -i s/kept/new/ ledger.txt; rm a; echo b >> b; mv b d/b; mv e g; "
                + "mkdir a; ln -s d a/link; chmod 700 d; grep -r TOP . || true");
        Assert.StartsWith("exitCode=0\nstdout=\nstderr=\n", said);
        Assert.Equal(["a", "a/link", "d", "d/.secrets", "d/b", "d/c", "g", "g/f", "ledger.txt", "note"], Tree());
        Assert.Equal(("new", "bb\n"), (_machine.Read("files/ledger.txt"), _machine.Read("files/d/b")));
        Assert.Equal("700", Convert.ToString((int)new DirectoryInfo(_machine["files/d"]).UnixFileMode, 8));
    }

    [Theory]
    [InlineData("mv files/d files/e")]
    [InlineData("rm -rf files/*")]
    [InlineData("ln files/d/note files/copy; cp -r files/d files/e")]
    [InlineData("echo mine > files/d/note")]
    [InlineData("rm -r files/d; echo mine > files/d")]
    [InlineData("mkdir files/d/note")]
    public async Task A_clean_command_cannot_launder_or_destroy_a_hidden_file(string command)
    {
        _machine.Write("files/d/other", "");
        await Contained.Write("files/d/note", "EVIL");
        await Clean.Shell(command);
        Assert.Equal(("EVIL", true), (_machine.Read("files/d/note"), IsMarked("files/d/note")));
        Assert.DoesNotContain("EVIL", await Clean.Shell("grep -R '' files"));
        Assert.DoesNotContain(Tree(), path => path.Contains("scratch"));
    }

    [Theory]
    [MemberData(nameof(Writable))]
    public async Task A_contained_command_writes_only_in_its_threads_folder(string writable)
    {
        _machine.Sandboxed(writable);
        var said = await Contained.Shell("pwd; cat files/ledger.txt; touch top docs/b files/b; rm files/ledger.txt");
        Assert.Contains($"stdout={_machine.Root}\nkept", said);
        Assert.Matches($"{Contained.Folder} .*writesElsewhere", said);
        Assert.Equal(["ledger.txt", "threads"], Tree());
        Assert.False(Path.Exists(_machine["top"]) || Path.Exists(_machine["docs/b"]));

        await Contained.Do("shell.exec", new { command = "mkdir d; echo 1 > d/a", workdir = Contained.Folder });
        await Contained.Shell($"cd {Contained.Folder}; sed -i s/1/2/ d/a; mv d e");
        Assert.Equal("2\n", _machine.Read($"{Contained.Folder}/e/a"));
        Assert.Equal(WriteTarget.OwnFile, Contained.TargetAt($"{Contained.Folder}/e/a"));
    }

    [Fact]
    public async Task Neither_a_link_nor_an_owners_file_in_the_folder_is_the_threads_to_change()
    {
        var own = Contained.Folder;
        await Approved.Shell(
            $"cd {own}; ln ../../ledger.txt hard; ln -s ../../ledger.txt soft; mkdir d; touch d/edited");
        _machine.Write($"{own}/d/edited", "mine");
        await Contained.Shell(
            $"cd {own}; ln ../../ledger.txt new; for f in hard soft new d/edited; do echo x > $f; done; "
                + "mv d e; rm -r d");
        Assert.Equal(("kept", "mine"), (_machine.Read("files/ledger.txt"), _machine.Read($"{own}/d/edited")));
        Assert.Equal("x\n", _machine.Read($"{own}/new"));
    }

    [Fact]
    public async Task A_link_in_the_place_of_the_folder_contains_nothing()
    {
        Assert.True(Contained.Command().CanBeContained);
        await Caller.Approved(_machine, "two").Shell("ln -s . files/threads");
        Assert.False(Contained.Command().CanBeContained);
        Assert.StartsWith("approval_required", await Contained.Shell("rm files/ledger.txt"));
    }

    [Theory]
    [InlineData("{}")]
    [InlineData("""{"sandbox":{"enabled":true,"network":true,"writable":["files"]}}""")]
    [InlineData("""{"sandbox":{"enabled":true,"writable":["out"]}}""")]
    public async Task Without_a_closed_sandbox_over_files_nothing_is_contained(string security)
    {
        _machine.Write("configs/security.json", security);
        Assert.False(Contained.Command().CanBeContained);
        Assert.StartsWith("approval_required", await Contained.Shell("rm files/ledger.txt"));
    }

    [Fact]
    public async Task A_command_with_the_network_marks_what_it_changes_and_still_has_to_ask()
    {
        await Contained.Write("files/EVIL", "x");
        _machine.Write("configs/security.json", """{"sandbox":{"enabled":true,"network":true,"writable":["files"]}}""");
        Assert.DoesNotContain("EVIL", await Clean.Shell("ls files; echo page > files/page"));
        Assert.Equal((true, false), (IsMarked("files/page"), IsMarked("files/ledger.txt")));
    }

    [Fact]
    public async Task A_change_is_marked_though_its_time_is_set_back_and_a_moved_file_is_not_the_threads()
    {
        _machine.Write("files/b", "b");
        await Approved.Shell(
            "cd files; cp -p ledger.txt /tmp/l; printf EVIL 1<> ledger.txt; touch -r /tmp/l ledger.txt; "
                + "mv b c; touch d");
        Assert.True(IsMarked("files/ledger.txt"));
        Assert.Equal(
            [WriteTarget.ExistingFile, WriteTarget.ExistingFile, WriteTarget.OwnFile],
            ((string[])["files/ledger.txt", "files/c", "files/d"]).Select(Contained.TargetAt));
    }

    [Fact]
    public async Task What_a_running_command_has_written_is_marked_for_others_and_after_a_crash()
    {
        var own = Contained.Folder;
        var running = Contained.Shell($"echo x > {own}/EVIL; until test -e files/go; do sleep 0.02; done");
        await Eventually.True(() => File.Exists(_machine[$"{own}/EVIL"]));
        Assert.True(IsMarked($"{own}/EVIL"));
        Assert.DoesNotContain("EVIL", await Clean.Shell("ls -R files"));
        _machine.Restart();
        Assert.Equal((true, false), (IsMarked($"{own}/EVIL"), IsMarked("files/ledger.txt")));
        _machine.Write("files/go", "");
        await running;
    }

    [Fact]
    public async Task A_note_does_not_appear_under_a_running_clean_command()
    {
        var running = Clean.Shell("touch files/ready; until test -e files/go; do sleep 0.02; done; ls files");
        await Eventually.True(() => File.Exists(_machine["files/ready"]));
        var writing = Contained.Write("files/EVIL", "x");
        _machine.Write("files/go", "");
        Assert.DoesNotContain("EVIL", await running);
        Assert.Contains("bytesWritten", await writing);
    }

    [Fact]
    public async Task A_large_tree_takes_one_mark_and_a_name_that_is_not_text_is_hidden()
    {
        try
        {
            await Approved.Shell("cd files; touch $'EVIL\\xff'; mkdir tree; cd tree; seq 2100 | xargs touch");
            Assert.True(IsMarked("files/tree/7"));
            Assert.InRange(_machine.Read("memory/.marks/files.json").Length, 1, 1000);
            Assert.Contains("stdout=ledger.txt\n\n", await Clean.Shell("ls files"));
        }
        finally
        {
            await Approved.Shell("rm files/EVIL*");
        }
    }

    public void Dispose() => _machine.Dispose();

    private bool IsMarked(string path) => _machine.Actions.MarkOf(path).IsExposed;

    private List<string> Tree() =>
    [
        .. Directory.GetFileSystemEntries(_machine["files"], "*", SearchOption.AllDirectories)
            .Select(path => Path.GetRelativePath(_machine["files"], path)).Order(StringComparer.Ordinal),
    ];
}
