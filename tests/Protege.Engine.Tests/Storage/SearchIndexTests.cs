using Microsoft.Data.Sqlite;
using Protege.Engine.Storage;
using Protege.Engine.Tests.Gateway;
using Protege.Toolkit;
using static Protege.Testing.Answer;

namespace Protege.Engine.Tests.Storage;

public sealed class SearchIndexTests : IDisposable
{
    private readonly TempFolder _folder = new();

    private string Path => _folder["temporal.db"];

    [Fact]
    public async Task The_tool_finds_mail_that_has_only_just_arrived()
    {
        await using TestGateway gateway = new();
        await gateway.StartAsync(Steps(Say("Read.")));
        await gateway.AskAsync(new("The code word is heron."));
        Assert.True(gateway.Database.Read(tables => tables.Search.IsBehind));

        gateway.Model.Script = Steps(Call("search_email", new { query = "heron" }), Say("Found."));
        await gateway.AskAsync();

        Assert.Contains("The code word is heron.", gateway.Model.Turns[^1].Text);
    }

    [Fact]
    public void Whatever_is_stored_or_removed_each_message_is_found_once_and_few_wait()
    {
        using Tables tables = new(Migrations.Open(Path, DateTimeOffset.UnixEpoch));
        tables.Sql.Execute($"BEGIN");
        Random random = new(8);
        List<string> stored = [];
        for (var step = 0; step < 600; step++)
        {
            switch (random.Next(step < 300 ? 97 : 100))
            {
                case < 2:
                    tables.Search.CatchUp();
                    Assert.Equal(stored.AsEnumerable().Reverse(), Find(tables, from: null));
                    Assert.Equal(stored.AsEnumerable().Reverse(), Find(tables, from: "alice"));
                    break;
                case < 4:
                    stored.Add(Add(tables, Author.Unrecorded, "heron"));
                    Assert.False(tables.Search.IsBehind);
                    break;
                case < 6:
                    stored.Add(Add(tables, Author.Owner, $"heron {new string('x', 10_000)}"));
                    Assert.False(tables.Search.IsBehind);
                    break;
                case < 97:
                    stored.Add(Add(tables, Author.Owner, "heron"));
                    break;
                default:
                    var gone = stored[^random.Next(1, 40)];
                    tables.Sql.Execute($"DELETE FROM messages WHERE id = {gone}");
                    stored.Remove(gone);
                    break;
            }

            Assert.InRange(tables.Sql.Number($"SELECT count(*) FROM unindexed_messages") ?? -1, 0, 64);
        }
    }

    [Fact]
    public void A_database_of_the_first_release_keeps_its_rows_and_its_index()
    {
        List<string> keys;
        using (Tables old = new(new(Path, SqliteOpenMode.ReadWriteCreate)))
        {
            foreach (var script in (string[])["0005_baseline.sql", "0006_durable_runs.sql"])
            {
                using StreamReader reader = new(typeof(Sql).Assembly.GetManifestResourceStream($"schema/{script}")!);
                old.Sql.Script(reader.ReadToEnd());
            }

            old.Sql.Script("""
                INSERT INTO _protege_migrations SELECT column1, '' FROM (VALUES ('0001_initial.sql'),
                  ('0002_scheduler_index_and_runs.sql'), ('0003_scheduler_run_outcomes_and_failure_category.sql'),
                  ('0004_thread_tool_events.sql'), ('0005_memory_synthesis_state.sql'), ('0006_durable_runs.sql'))
                """);
            keys = [Add(old, Author.Owner, "heron"), Add(old, Author.Guest, "a heron too")];
        }

        using Tables tables = new(Migrations.Open(Path, DateTimeOffset.UnixEpoch));
        keys.Add(Add(tables, Author.Owner, "a later heron"));
        tables.Search.CatchUp();

        Assert.Equal(keys.AsEnumerable().Reverse(), Find(tables, from: "alice"));
        Assert.Equal((Author.Guest, "a heron too"), (tables.Messages.Get(keys[1]).Author, tables.Messages.FullText(keys[1])));
        Assert.Equal("ok", tables.Sql.Text($"PRAGMA integrity_check"));
    }

    public void Dispose() => _folder.Dispose();

    private static string Add(Tables tables, Author author, string text)
    {
        var key = Ids.NewKey();
        tables.Sql.Execute(
            $"INSERT OR IGNORE INTO threads (id, root_message_id, created_at, updated_at) VALUES ('thread', '', '', '')");
        tables.Messages.Add(new()
        {
            Key = key,
            ThreadId = "thread",
            Direction = Direction.Inbound,
            Author = author,
            MessageId = $"<{key}@example.com>",
            Sender = TestGateway.Alice,
            Recipients = [],
            Subject = "",
            Text = text,
            ReceivedAt = DateTimeOffset.UnixEpoch,
        });
        return key;
    }

    private static List<string> Find(Tables tables, string? from)
    {
        List<string> keys = [];
        tables.Search.Run(new("heron", from, null, null, null, null, null), 0, message =>
        {
            keys.Add(message.Key);
            return true;
        });
        return keys;
    }
}
