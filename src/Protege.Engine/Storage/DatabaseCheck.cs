using Microsoft.Data.Sqlite;

namespace Protege.Engine.Storage;

/// <summary>Reads a whole database on a connection of its own, to find damage that no query has met yet.</summary>
internal static class DatabaseCheck
{
    /// <summary>
    /// The mode that leaves a database's files as they are. A writer that closes last would fold a crashed process's
    /// log into the database, and a reader that finds no log would make one and leave it behind.
    /// </summary>
    public static SqliteOpenMode ModeForReading(string path) =>
        File.Exists($"{path}-wal") ? SqliteOpenMode.ReadOnly : SqliteOpenMode.ReadWrite;

    /// <summary>Checks every page. Null when all are sound.</summary>
    /// <param name="name">What a fault calls the file.</param>
    public static DatabaseFault? Quick(string path, string name, CancellationToken cancellation) =>
        Run($"PRAGMA quick_check(1)", path, name, cancellation);

    /// <summary>As <see cref="Quick"/>, and also compares each index with its table.</summary>
    public static DatabaseFault? Thorough(string path, string name, CancellationToken cancellation) =>
        Run($"PRAGMA integrity_check(1)", path, name, cancellation);

    private static DatabaseFault? Run(SqlText check, string path, string name, CancellationToken cancellation)
    {
        try
        {
            using Sql sql = new(path, ModeForReading(path));
            sql.InterruptOn(cancellation);
            return sql.Text(check) is not "ok" and var finding ? DatabaseFault.Damaged(name, finding) : null;
        }
        catch (SqliteException error)
        {
            cancellation.ThrowIfCancellationRequested();
            return DatabaseFault.Of(name, error) ?? DatabaseFault.Inaccessible(name, error.Message);
        }
    }
}
