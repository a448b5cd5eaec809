using Microsoft.Data.Sqlite;
using Protege.Engine.Storage;

namespace Protege.Engine.Backups;

/// <summary>Copies a database that another process may be writing.</summary>
internal static class BackupCopy
{
    /// <summary>
    /// Copies in one read transaction, which in WAL mode holds up no writer (sqlite.org/backup.html).
    /// </summary>
    /// <exception cref="SqliteException">The source is no database, or the disk is full.</exception>
    public static void Make(string source, string copy)
    {
        using var from = Connection(source, DatabaseCheck.ModeForReading(source));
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
