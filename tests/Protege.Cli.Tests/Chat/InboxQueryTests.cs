using System.Runtime.CompilerServices;
using Microsoft.Data.Sqlite;
using Protege.Engine.Inbound;
using Protege.Engine.Storage;
using Protege.Toolkit;

namespace Protege.Cli.Tests.Chat;

public sealed class InboxQueryTests
{
    [Fact]
    public async Task A_hundred_thousand_messages_are_listed_and_opened_without_reading_them()
    {
        using ChatWorkspace space = new();

        // Half of them are in one thread, and the others in one each.
        await space.Database.WriteAsync(tables => tables.Sql.Script("""
            DROP TRIGGER trg_messages_ai;
            DROP INDEX messages_by_headers;
            DROP INDEX messages_by_message_id;
            WITH RECURSIVE n(i) AS (VALUES (0) UNION ALL SELECT i + 1 FROM n WHERE i < 50000)
            INSERT INTO threads (id, root_message_id, created_at, updated_at) SELECT i, i, '', strftime('%FT%TZ', 99999 - i, 'unixepoch') FROM n;
            WITH RECURSIVE n(i) AS (VALUES (1) UNION ALL SELECT i + 1 FROM n WHERE i < 100000)
            INSERT INTO messages (id, thread_id, exchange, direction, message_id, sender, recipients, subject, text_body, received_at, raw_mime_path, metadata_json)
            SELECT i, iif(i > 50000, 0, i), i, 'inbound', i, 'alice@example.com', '[]', 's' || i, 't' || i, '', '', '{}' FROM n;
            """));

        // Steps of SQLite's machine measure the work, however busy the computer is.
        var (threads, page, steps) = space.Database.Read(tables =>
        {
            var thousands = 0;
            SQLitePCL.raw.sqlite3_progress_handler(ConnectionOf(tables.Sql).Handle, 1000, _ => ++thousands * 0, null);
            InboxQuery query = new(tables);
            return (query.Latest(100), query.Page("0", 50, DateTimeOffset.UnixEpoch), thousands * 1000);
        });

        Assert.Equal(
            (100, "s50001", "t100000", "s99"),
            (threads.Count, threads[0].Subject, threads[0].Last.Text, threads[^1].Subject));
        Assert.NotNull(page);
        Assert.Equal((true, 50, "t99951"), (page.HasEarlier, page.Entries.Count, page.Entries[0].Message.Text));
        Assert.InRange(steps, 1, 50_000);
    }

    [Fact]
    public async Task Mail_in_the_local_users_name_and_a_responsibility_are_read_only_and_each_commit_is_noticed()
    {
        using ChatWorkspace space = new();
        var before = InboxQuery.Version(space.Database);
        Assert.Equal(before, InboxQuery.Version(space.Database));
        await space.Database.WriteAsync(tables =>
        {
            foreach (var (source, text) in new[]
            {
                (RunSource.Chat, "mine"),
                (RunSource.Chat, "forged"),
                (RunSource.Responsibility, "task"),
            })
            {
                new LocalMessage(source, text).AddTo(tables, "ada@localhost", DateTimeOffset.UnixEpoch);
            }

            tables.Sql.Script("UPDATE messages SET direction = 'inbound' WHERE subject = 'forged'");
        });

        Assert.NotEqual(before, InboxQuery.Version(space.Database));
        var local =
            Assert.Single(space.Database.Read(tables => new InboxQuery(tables).Latest(10)), thread => thread.IsLocal);
        Assert.Equal(("mine", RunStatus.Queued), (local.Subject, local.Status));
    }

    [Theory]
    [InlineData(false, Direction.Inbound, "Guest", "bob@example.net", "ada@localhost", "[guest] bob@example.net")]
    [InlineData(false, Direction.Inbound, "Guest", "alice@example.com", "ada@localhost", "[guest] alice@example.com")]
    [InlineData(false, Direction.Inbound, "Owner", "carol@example.com", "ada@localhost", "carol@example.com")]
    [InlineData(false, Direction.Outbound, "Persona", "ada@localhost", "alice@example.com", "Ada to alice@example.com")]
    [InlineData(true, Direction.Inbound, "Guest", "user@localhost", "ada@localhost", "[guest] user@localhost")]
    [InlineData(true, Direction.Outbound, "Persona", "ada@localhost", "user@localhost", "Ada")]
    [InlineData(true, Direction.Synthetic, "Owner", "user@localhost", "ada@localhost", "You")]
    public async Task The_inbox_shows_the_last_words_beside_their_writer_whoever_began_the_thread(
        bool isLocal, Direction direction, string author, string sender, string recipient, string shown)
    {
        using ChatWorkspace space = new();
        var first = ChatRig.Thread("Plans", isLocal).Last;
        await space.Database.WriteAsync(tables =>
        {
            tables.Threads.Touch(first.ThreadId, first.MessageId, Mark.None, ChatRig.Noon);
            tables.Messages.Add(first);
            tables.Messages.Add(ChatRig.Mail(2, "Pay it.").Message with
            {
                Direction = direction,
                Author = Enum.Parse<Author>(author),
                Sender = sender,
                Recipients = [recipient],
            });
        });

        ChatRig rig = new();
        rig.State.Inbox = [new("p1", Assert.Single(space.Database.Read(tables => new InboxQuery(tables).Latest(10))))];

        Assert.Contains($"\n> {shown}  Pay it. ", rig.Screen(), StringComparison.Ordinal);
    }

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "_connection")]
    private static extern ref SqliteConnection ConnectionOf(Sql sql);
}
