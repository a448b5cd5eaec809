using System.Diagnostics;
using System.IO.Compression;
using System.Net;
using Microsoft.Data.Sqlite;
using Protege.Engine.Backups;
using Protege.Engine.Storage;
using Protege.Engine.Workspace;

namespace Protege.Cli.Tests.Commands;

public sealed class BackupTests : IDisposable
{
    private readonly OperatedWorkspace _site = new();
    private readonly TempFolder _elsewhere = new();

    private static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    public void Dispose()
    {
        _site.Dispose();
        _elsewhere.Dispose();
    }

    [Fact]
    public async Task A_backup_taken_under_load_is_whole_and_its_queue_is_answered_elsewhere()
    {
        TaskCompletionSource<Answer> answer = new();
        _site.Model.Script = _ => answer.Task;
        using SmtpSink sink = new();
        _site.Set(WorkspacePaths.GatewayFile, "transport", $$"""{"host": "127.0.0.1", "port": {{sink.Port}}}""");
        _site.Set(WorkspacePaths.SecurityFile, "limits.runs_per_sender_per_hour", "5");
        var gateway = _site.StartGateway();
        var started = await OperatedWorkspace.LoggedAsync(gateway, _site.Folder.Root, "gateway.inbound.server_started");
        using var talk = await SmtpTalk.OpenAsync(new(IPAddress.Loopback, (int)started["port"]!));
        var sent = 0;
        while (sent < 5)
        {
            await MailAsync();
        }

        var backingUp = _site.RunAsync("backup", "--json");
        while (!backingUp.IsCompleted)
        {
            await MailAsync();
        }

        var archive = $"{(await backingUp).Json["path"]}";
        gateway.Kill();
        await ZipFile.ExtractToDirectoryAsync(archive, _elsewhere.Root, Cancellation);
        using (Sql sql = new(
            new WorkspacePaths(_elsewhere.Root).Database(_site.Persona.PersonaId), SqliteOpenMode.ReadWrite))
        {
            Assert.Equal("ok", sql.Text($"PRAGMA integrity_check"));
            var raws = sql.List(row => Path.GetFileName(row.Text(0)), $"SELECT raw_mime_path FROM messages");
            Assert.InRange(raws.Count, 5, sent);
            Assert.Equal(raws.Count, sql.Number($"SELECT count(*) FROM runs"));
            Assert.All(raws, name => Assert.EndsWith(
                "Please answer.\r\n",
                _elsewhere.Read($"memory/{_site.Persona.PersonaId}/logs/gateway/inbound/{name}")));
        }

        Assert.Empty(sink.Mail);
        answer.SetResult("Answered after the restore.");
        _site.StartGateway(_elsewhere.Root);
        await sink.WaitAsync(5);
        Assert.Equal(Enumerable.Range(1, 5).Select(n => $"Re: Question {n}"),
            sink.Mail.Select(mail => mail.Message.Subject).Order());
        Assert.Matches(@"backups.\d{4}-\d\d-\d\dT\d{6}Z\.protege-backup\.zip$", archive);

        async Task MailAsync() => Assert.Equal(250, await talk.SendAsync(
            $"From: alice@example.com\r\nMessage-ID: <{++sent}@example.com>\r\nSubject: Question {sent}\r\n\r\n"
                + "Please answer.\r\n",
            "alice@example.com", "agent@localhost"));
    }

    [Fact]
    public async Task Working_files_are_left_out_and_all_else_is_kept_with_its_mode()
    {
        var memory = $"memory/{_site.Persona.PersonaId}";
        string[] kept = ["files/tmp/note.txt", "files/é \"x\".txt", "memory/.tokens/a",
            $"{memory}/attachments/m/temporal.db-wal", $"{memory}/attachments/m/.git"];
        string[] dropped = ["tmp/a", ".git/HEAD", "extensions/tools/x/node_modules/a", "backups/old.zip",
            "files/a.protege-backup.zip", "memory/.lock", "memory/.control"];
        Array.ForEach([.. kept, .. dropped], file => _site.Folder.Write(file, "text"));
        File.SetLastWriteTimeUtc(_site.Folder[kept[0]], DateTime.UnixEpoch);
        await _site.WriteAsync(tables => tables.Cursors.Save("a", "b"));
        using Sql open = new(_site.DatabaseFile, SqliteOpenMode.ReadWrite);
        using Sql own = new(_site.Folder["files/own.db"], SqliteOpenMode.ReadWriteCreate);
        open.Execute($"UPDATE mailbox_cursors SET cursor = 'only in the log'");
        own.Script("PRAGMA journal_mode = WAL; CREATE TABLE t AS SELECT 'only in the log' AS v");

        var backup = Write();
        await ZipFile.ExtractToDirectoryAsync(backup.Path, _elsewhere.Root, Cancellation);

        Assert.All([.. kept, ".secrets", "configs/gateway.json", "prompts/system.md"],
            file => Assert.Equal(_site.Folder.Read(file), _elsewhere.Read(file)));
        Assert.All([.. dropped, $"{memory}/temporal.db-wal", $"{memory}/temporal.db-shm", "files/own.db-wal"],
            file => Assert.False(Path.Exists(_elsewhere[file]), file));
        using Sql restored = new(_elsewhere[$"{memory}/temporal.db"], SqliteOpenMode.ReadWrite);
        using Sql theirs = new(_elsewhere["files/own.db"], SqliteOpenMode.ReadWrite);
        Assert.Equal(("only in the log", "only in the log"),
            (restored.Text($"SELECT cursor FROM mailbox_cursors"), theirs.Text($"SELECT v FROM t")));
        if (!OperatingSystem.IsWindows())
        {
            string[] secret = [".secrets", $"{memory}/temporal.db", $"personas/{_site.Persona.PersonaId}/passport.key"];
            foreach (var file in secret.Select(name => _elsewhere[name]).Append(backup.Path))
            {
                Assert.Equal(AtomicFile.OwnerOnly, File.GetUnixFileMode(file));
            }
        }
    }

    [Fact]
    public async Task Databases_come_first_but_after_the_folders_whose_modes_guard_them()
    {
        await _site.WriteAsync(tables => tables.Cursors.Save("a", "b"));
        var memory = $"memory/{_site.Persona.PersonaId}/";

        using var zip = await ZipFile.OpenReadAsync(Write().Path, Cancellation);

        Assert.Equal(["memory/", memory, $"{memory}temporal.db"], zip.Entries.Take(3).Select(entry => entry.FullName));
        Assert.Distinct(zip.Entries.Select(entry => entry.FullName));
        Assert.True(OperatingSystem.IsWindows() || zip.Entries[1].ExternalAttributes >>> 16 == 0b100_000_111_000_000);
    }

    [Fact]
    public async Task Links_are_never_followed_and_a_needed_one_that_leads_out_is_an_exit_code()
    {
        var mkfifo = Needs.Program("mkfifo");
        _elsewhere.Write("private/key", "not ours");
        File.CreateSymbolicLink(_site.Folder["files/out"], _elsewhere["private"]);
        File.CreateSymbolicLink(_site.Folder["files/in"], _site.Folder["prompts"]);
        File.CreateSymbolicLink(_site.Folder["files/loop"], "loop");
        using var pipe = Process.Start(mkfifo, [_site.Folder["files/pipe"]]);
        await pipe.WaitForExitAsync(Cancellation);

        var backup = Write();

        using var zip = await ZipFile.OpenReadAsync(backup.Path, Cancellation);
        var link = Assert.Single(
            zip.Entries,
            entry => entry.FullName.StartsWith("files/", StringComparison.Ordinal) && entry.Name.Length > 0);
        using StreamReader target = new(await link.OpenAsync(Cancellation));
        Assert.Equal(("files/in", 0xA, "../prompts"),
            (link.FullName, link.ExternalAttributes >>> 28, await target.ReadToEndAsync(Cancellation)));
        Assert.Equal(["files/loop", "files/out"], backup.LeftOut.Select(one => one.Path));
        Assert.True(backup.IsComplete);

        Directory.Move(_site.Folder["memory"], _elsewhere["memory"]);
        File.CreateSymbolicLink(_site.Folder["memory"], _elsewhere["memory"]);
        var result = await _site.RunAsync("backup");
        Assert.Equal(2, result.ExitCode);
        Assert.Contains("memory is left out", result.Stderr);
    }

    [Fact]
    public void An_interruption_leaves_the_last_archive_and_nothing_else()
    {
        var target = _elsewhere.Write("nightly.zip", "the last good one");
        Assert.Throws<OperationCanceledException>(
            () => Backup.Write(_site.Paths, target, new CancellationToken(canceled: true)));

        Assert.Equal([target], Directory.GetFileSystemEntries(_elsewhere.Root));
        Assert.Equal("the last good one", File.ReadAllText(target));
    }

    [Theory]
    [InlineData("files/copy.zip", "the agent could read")]
    [InlineData("configs/gateway.json", "is not a zip")]
    public void An_unsafe_output_is_refused(string output, string said) =>
        Assert.Contains(said, Assert.Throws<WorkspaceException>(() => Write(output)).Message);

    [Theory]
    [InlineData("")]
    [InlineData(" ")]
    public async Task An_empty_output_is_refused(string output)
    {
        var refused = await _site.RunAsync("backup", "--output", output);

        Assert.Equal(1, refused.ExitCode);
        Assert.Contains("leave the option out", refused.Stderr);
        Assert.Empty(Directory.GetFiles(_site.Folder.Root, "*.zip", SearchOption.AllDirectories));
    }

    private BackupResult Write(string? output = null) =>
        Backup.Write(_site.Paths, BackupTarget.Prepare(_site.Paths, output, DateTimeOffset.UtcNow), Cancellation);
}
