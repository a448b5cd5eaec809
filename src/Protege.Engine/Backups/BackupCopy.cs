using Microsoft.Data.Sqlite;

namespace Protege.Engine.Backups;

/// <summary>Copies a database that another process may be writing.</summary>
internal static class BackupCopy
{
    /// <summary>
    /// The mode that leaves a database's files as they are. A writer that closes last would fold a crashed process's
    /// log into the database, and a reader that finds no log would make one and leave it behind.
    /// </summary>
    public static SqliteOpenMode ModeForReading(string path) =>
        File.Exists($"{path}-wal") ? SqliteOpenMode.ReadOnly : SqliteOpenMode.ReadWrite;

    /// <summary>
    /// Copies in one read transaction, which in WAL mode holds up no writer (sqlite.org/backup.html).
    /// </summary>
    /// <exception cref="SqliteException">The source is no database, or the disk is full.</exception>
    public static void Make(string source, string copy)
    {
        using var from = Connection(source, ModeForReading(source));
        using var to = Connection(copy, SqliteOpenMode.ReadWriteCreate);
        Open(from, "PRAGMA busy_timeout = 15000");
        Open(to, "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF");
        from.BackupDatabase(to);
    }

    private static SqliteConnection Connection(string path, SqliteOpenMode mode) =>
        new(new SqliteConnectionStringBuilder { DataSource = path, Mode = mode, Pooling = false }.ToString());

    private static void Open(SqliteConnection connection, string pragmas)
    {
        connection.Open();
        using var command = connection.CreateCommand();
        command.CommandText = pragmas;
        command.ExecuteNonQuery();
    }
}
