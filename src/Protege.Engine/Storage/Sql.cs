using System.Globalization;
using Microsoft.Data.Sqlite;

namespace Protege.Engine.Storage;

/// <summary>
/// One connection with its prepared statements. Parameters are <c>?1</c>, <c>?2</c>… One thread at a time.
/// </summary>
internal sealed class Sql : IDisposable
{
    private readonly SqliteConnection _connection;
    private readonly Dictionary<string, SqliteCommand> _prepared = [];

    public Sql(string path, SqliteOpenMode mode)
    {
        _connection =
            new(new SqliteConnectionStringBuilder { DataSource = path, Mode = mode, Pooling = false }.ToString());
        try
        {
            _connection.Open();
            Script("PRAGMA busy_timeout = 15000; PRAGMA synchronous = FULL; PRAGMA temp_store = MEMORY");
        }
        catch
        {
            _connection.Dispose();
            throw;
        }
    }

    /// <summary>The work that the open transaction has made, to be announced once it commits.</summary>
    public Work Made { get; set; }

    /// <summary>Runs statements that are used once.</summary>
    public void Script(string statements)
    {
        using var command = _connection.CreateCommand();
        command.CommandText = statements;
        command.ExecuteNonQuery();
    }

    /// <summary>Returns the number of rows changed.</summary>
    public int Execute(string statement, params ReadOnlySpan<object?> values) =>
        Bind(statement, values).ExecuteNonQuery();

    /// <summary>As <see cref="Execute(string, ReadOnlySpan{object})"/>, for a statement that makes work due.</summary>
    public int Announce(Work work, string statement, params ReadOnlySpan<object?> values)
    {
        Made |= work;
        return Execute(statement, values);
    }

    public long? Number(string query, params ReadOnlySpan<object?> values) =>
        Bind(query, values).ExecuteScalar() as long?;

    public string? Text(string query, params ReadOnlySpan<object?> values) =>
        Bind(query, values).ExecuteScalar() as string;

    public T? First<T>(Func<Row, T> read, string query, params ReadOnlySpan<object?> values)
        where T : class
    {
        using var reader = Bind(query, values).ExecuteReader();
        return reader.Read() ? read(new(reader)) : null;
    }

    public List<T> List<T>(Func<Row, T> read, string query, params ReadOnlySpan<object?> values)
    {
        List<T> rows = [];
        While(
            row =>
            {
                rows.Add(read(row));
                return true;
            },
            query,
            values);
        return rows;
    }

    /// <summary>Visits rows until told to stop, so that later ones are never read.</summary>
    public void While(Func<Row, bool> visit, string query, params ReadOnlySpan<object?> values)
    {
        using var reader = Bind(query, values).ExecuteReader();
        var more = true;
        while (more && reader.Read())
        {
            more = visit(new(reader));
        }
    }

    /// <summary>The form of times in the original's tables. Our own tables hold Unix milliseconds.</summary>
    public static string Iso(DateTimeOffset time) =>
        time.UtcDateTime.ToString("yyyy-MM-dd'T'HH:mm:ss.fff'Z'", CultureInfo.InvariantCulture);

    public void Dispose()
    {
        foreach (var command in _prepared.Values)
        {
            command.Dispose();
        }

        _connection.Dispose();
    }

    private SqliteCommand Bind(string statement, ReadOnlySpan<object?> values)
    {
        if (!_prepared.TryGetValue(statement, out var command))
        {
            command = _prepared[statement] = _connection.CreateCommand();
            command.CommandText = statement;
            for (var i = 1; i <= values.Length; i++)
            {
                command.Parameters.Add(new SqliteParameter($"?{i}", null));
            }
        }

        for (var i = 0; i < values.Length; i++)
        {
            command.Parameters[i].Value = values[i] switch
            {
                null => DBNull.Value,
                DateTimeOffset time => time.ToUnixTimeMilliseconds(),
                var other => other,
            };
        }

        return command;
    }
}
