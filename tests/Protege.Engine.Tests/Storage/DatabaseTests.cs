using Microsoft.Data.Sqlite;
using Microsoft.Extensions.Time.Testing;
using Protege.Engine.Storage;
using Protege.Engine.Tests.Gateway;
using static Protege.Testing.Answer;

namespace Protege.Engine.Tests.Storage;

public sealed class DatabaseTests : IDisposable
{
    private static readonly string[] OriginalTables =
        [
            "threads", "messages", "messages_fts", "responsibilities", "responsibility_runs", "thread_tool_events",
            "thread_memory_states", "persona_memory_synthesis_state",
        ];

    private readonly TempFolder _folder = new();
    private readonly FakeTimeProvider _clock = new();

    private string Path => _folder["temporal.db"];

    [Fact]
    public void The_originals_database_keeps_every_value()
    {
        CopyOriginal(Path);
        using Sql sql = new(Path, SqliteOpenMode.ReadWrite);
        var queries = OriginalTables.Select(table =>
        {
            var columns = sql.List(row => row.Text(0), $"SELECT name FROM pragma_table_info({table})");
            SqlText query = $"SELECT ";
            query.AppendLiteral($"json_array({string.Join(", ", columns)}) FROM {table}");
            return query;
        }).ToList();
        var before = queries.SelectMany(query => sql.List(row => row.Text(0), query)).ToList();

        using var database = Open();

        Assert.Equal(
            before,
            database.Read(tables => queries.SelectMany(query => tables.Sql.List(row => row.Text(0), query)).ToList()));
        Assert.Equal(22, before.Count);
        Assert.Equal(
            ("wal", 2),
            database.Read(tables =>
                (tables.Sql.Text($"PRAGMA journal_mode"), tables.Sql.Number($"PRAGMA synchronous"))));
    }

    [Fact]
    public async Task The_originals_threads_carry_on_and_its_mail_is_not_answered_again()
    {
        await using TestGateway gateway = new();
        CopyOriginal(gateway.Paths.Database(gateway.Persona.PersonaId));
        await gateway.StartAsync(Steps(Say("Read.")));

        await gateway.AskAsync(new("The code word is heron.") { Id = "<First.Message@example.com>" });
        await gateway.AskAsync(new("Still there?") { InReplyTo = "<fc06632d-cf4a-59f5-0123-7cb99d945a02@localhost>" });

        var turn = Assert.Single(gateway.Model.Turns);
        Assert.All(new[] { "heron", "echo 42", "Noted.", "SUMMARY-TEXT" }, part => Assert.Contains(part, turn.Text));
    }

    [Fact]
    public async Task Mail_that_the_original_stores_after_the_migration_joins_the_history()
    {
        await using TestGateway gateway = new();
        await gateway.StartAsync(Steps(Say("Read.")));
        TestMail first = new("FIRST");
        await gateway.AskAsync(first);
        await gateway.Database.WriteAsync(tables => tables.Sql.Script("""
            INSERT INTO messages (id, thread_id, direction, message_id, sender, recipients, subject, text_body, received_at,
              raw_mime_path, metadata_json)
            SELECT 'late', thread_id, direction, '<late@x>', sender, recipients, subject, 'LATE', received_at, '', '{}' FROM messages
            """));
        await gateway.RestartAsync();

        await gateway.AskAsync(new() { InReplyTo = first.Id });

        Assert.Matches("(?s)FIRST.*LATE", gateway.Model.Turns[1].Text);
    }

    [Fact]
    public void A_database_of_an_early_alpha_is_completed()
    {
        CopyOriginal(Path);
        using (Sql sql = new(Path, SqliteOpenMode.ReadWrite))
        {
            sql.Script("""
                DELETE FROM _protege_migrations WHERE name > '0003';
                DROP TABLE thread_tool_events; DROP TABLE thread_memory_states; DROP TABLE persona_memory_synthesis_state;
                ALTER TABLE responsibility_runs DROP COLUMN failure_category;
                INSERT INTO responsibility_runs (id, responsibility_id, persona_id, status, triggered_at) VALUES ('r', 'digest', 'p', 'running', '2026-01-01T00:00:00.000Z');
                """);
        }

        using var database = Open();

        Assert.Equal(
            ("failed", "runtime"),
            database.Read(tables => tables.Schedules.LastRun("digest")) is { } run
                ? (run.Status, run.FailureCategory)
                : default);
        Assert.Null(database.Read(tables => tables.Summaries.StaleVersion()));
    }

    [Fact]
    public void A_database_of_a_later_release_is_refused_untouched()
    {
        File.WriteAllBytes(Path, []);
        using (Sql sql = new(Path, SqliteOpenMode.ReadWrite))
        {
            sql.Script(
                "CREATE TABLE _protege_migrations (name, executed_at); INSERT INTO _protege_migrations VALUES "
                + "('0099_future.sql', '')");
        }

        var before = File.ReadAllBytes(Path);
        using var database = Open();

        Assert.Contains(
            "later release",
            Assert.Throws<StorageException>(() => database.Read(tables => tables.Threads.Latest(1))).Message);
        Assert.Equal(before, File.ReadAllBytes(Path));
    }

    [Fact]
    public void A_file_that_is_no_database_is_named_and_left_alone()
    {
        File.WriteAllText(Path, new string('x', 5000));
        using var database = Open();

        Assert.Contains(
            Path, Assert.Throws<StorageException>(() => database.Read(tables => tables.Threads.Latest(1))).Message);
        Assert.Equal(new string('x', 5000), File.ReadAllText(Path));
    }

    [Fact]
    public async Task Writes_that_wait_share_a_commit_and_a_bad_one_fails_alone()
    {
        using ManualResetEventSlim entered = new(), release = new();
        var commits = 0;
        using var database = Open(() =>
        {
            Interlocked.Increment(ref commits);
            entered.Set();
            release.Wait();
        });
        var first = Task.Run(() => Save(database, "first"), TestContext.Current.CancellationToken);
        entered.Wait(TestContext.Current.CancellationToken);
        var waiting = Enumerable.Range(0, 50).Select(number => Save(database, $"{number}")).ToList();
        release.Set();
        await Task.WhenAll([first, .. waiting]);
        Assert.Equal(2, commits);

        release.Reset();
        entered.Reset();
        first = Task.Run(() => Save(database, "first"), TestContext.Current.CancellationToken);
        entered.Wait(TestContext.Current.CancellationToken);
        var (before, bad, after) = (
            Save(database, "before"),
            database.WriteAsync(tables => tables.Sql.Execute($"INSERT INTO nowhere VALUES (1)")),
            Save(database, "after"));
        release.Set();

        await Assert.ThrowsAsync<StorageException>(() => bad);
        await Task.WhenAll(first, before, after);
        Assert.Equal(53, database.Read(tables => tables.Sql.Number($"SELECT count(*) FROM mailbox_cursors")));
    }

    [Fact]
    public async Task An_unused_database_closes_and_opens_again()
    {
        using var database = Open();
        await Save(database, "kept");
        Assert.True(File.Exists($"{Path}-wal"));

        _clock.Advance(TimeSpan.FromMinutes(2));
        _clock.Advance(TimeSpan.FromMinutes(2));

        Assert.False(File.Exists($"{Path}-wal"));
        Assert.Equal("value", database.Read(tables => tables.Cursors.Of("kept")));
    }

    [Fact]
    public async Task Whatever_happens_to_runs_each_thread_has_exactly_one_in_front()
    {
        using var database = Open();
        Random random = new(5);
        await database.WriteAsync(tables =>
        {
            for (var step = 0; step < 1500; step++)
            {
                List<Due> front = [];
                tables.Runs.Next(null, due =>
                {
                    front.Add(due);
                    return true;
                });
                var inLine = tables.Runs.Latest(RunStatus.Queued, -1);
                Assert.Equal(
                    inLine.Select(run => run.ThreadId).Distinct().Order(),
                    front.Select(due => tables.Runs.Get(due.Seq)!.ThreadId).Order());
                switch (random.Next(5))
                {
                    case 0:
                        tables.Runs.Add(new()
                        {
                            Id = $"{step}",
                            ThreadId = $"{random.Next(4)}",
                            MessageKey = "",
                            Source = RunSource.Email,
                            Sender = "",
                            CreatedAt = _clock.GetUtcNow(),
                            Status = random.Next(4) == 0 ? RunStatus.Held : RunStatus.Queued,
                        });
                        break;
                    case 1 when front.Count > 0:
                        tables.Runs.Finish(
                            tables.Runs.Get(front[random.Next(front.Count)].Seq)!,
                            null,
                            random.Next(2) == 0 ? "failed" : null,
                            _clock.GetUtcNow());
                        break;
                    default:
                        tables.Runs.Retry($"{random.Next(step + 1)}");
                        break;
                }
            }
        });
    }

    public void Dispose() => _folder.Dispose();

    private static void CopyOriginal(string to) =>
        File.WriteAllBytes(to, File.ReadAllBytes(Needs.Shared("fixtures/original-temporal.db")));

    private static Task Save(Database database, string name) =>
        database.WriteAsync(tables => tables.Cursors.Save(name, "value"));

    private Database Open(Action? beforeCommit = null) => new("persona", Path, _clock, _ => { }, beforeCommit);
}
