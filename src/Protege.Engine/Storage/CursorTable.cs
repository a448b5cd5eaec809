namespace Protege.Engine.Storage;

/// <summary>How far each IMAP folder has been read.</summary>
internal sealed class CursorTable(Sql sql)
{
    public string? Of(string account) => sql.Text($"SELECT cursor FROM mailbox_cursors WHERE account = {account}");

    public void Save(string account, string cursor) =>
        sql.Execute($"INSERT OR REPLACE INTO mailbox_cursors VALUES ({account}, {cursor})");
}
