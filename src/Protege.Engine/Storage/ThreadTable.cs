using System.Security.Cryptography;
using System.Text;
using Protege.Mail.Timing;

namespace Protege.Engine.Storage;

internal sealed record ThreadRow(string Id, string RootMessageId, DateTimeOffset UpdatedAt);

internal sealed class ThreadTable(Sql sql)
{
    public static string IdOf(string rootMessageId) =>
        Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(rootMessageId)));

    /// <summary>Makes the thread if it is new, and notes that something arrived in it.</summary>
    public void Touch(string id, string rootMessageId, Mark mark, DateTimeOffset now)
    {
        sql.Execute(
            $"""
            INSERT INTO threads (id, root_message_id, created_at, updated_at, exposure)
            VALUES ({id}, {rootMessageId}, {IsoTime.Format(now)}, {IsoTime.Format(now)}, 0)
            ON CONFLICT (id) DO UPDATE SET updated_at = excluded.updated_at
            """);
        Expose(id, mark);
    }

    public void Expose(string id, Mark mark) => sql.Execute(
        $"""
        UPDATE threads SET exposure = {(int)mark.Exposure}, exposed_by = {mark.Origin}
        WHERE id = {id} AND exposure < {(int)mark.Exposure}
        """);

    public Mark MarkOf(string id) =>
        sql.First(
            row => new Mark((Exposure)row.Count(0), row.TextOrNull(1) ?? "earlier mail or tool results in the thread"),
            $"SELECT exposure, exposed_by FROM threads WHERE id = {id} AND exposure > 0")
        ?? Mark.None;

    public List<ThreadRow> Latest(int limit) =>
        sql.List(Read, $"SELECT id, root_message_id, updated_at FROM threads ORDER BY updated_at DESC LIMIT {limit}");

    public List<ThreadRow> WithPrefix(string prefix) => sql.List(
        Read,
        $"SELECT id, root_message_id, updated_at FROM threads WHERE id BETWEEN {prefix} AND {prefix} || 'z' LIMIT 2");

    /// <param name="guest">The guest whose state it is; empty for the owners'.</param>
    public string? State(string id, string guest) =>
        sql.Text($"SELECT state_json FROM thread_states WHERE thread_id = {id} AND guest = {guest}");

    public void SaveState(string id, string guest, string json) =>
        sql.Execute($"INSERT OR REPLACE INTO thread_states VALUES ({id}, {guest}, {json})");

    private static ThreadRow Read(Row row) => new(row.Text(0), row.Text(1), row.IsoTime(2));
}
