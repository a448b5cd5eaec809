using Microsoft.Data.Sqlite;
using SQLitePCL;

namespace Protege.Engine.Storage;

/// <summary>
/// A prepared statement on the connection's own handle. ADO.NET's commands look each parameter up by name and make a
/// reader for each use, which costs more than most of our statements do.
/// </summary>
internal sealed class Statement : IDisposable
{
    private readonly sqlite3 _connection;
    private readonly sqlite3_stmt _handle;
    private readonly int _parameters;
    private bool _inUse;

    public Statement(sqlite3 connection, string text)
    {
        _connection = connection;
        Check(raw.sqlite3_prepare_v3(connection, text, raw.SQLITE_PREPARE_PERSISTENT, out _handle, out var rest));
        if (!string.IsNullOrWhiteSpace(rest))
        {
            _handle.Dispose();
            throw new ArgumentException($"More than one statement: {text}", nameof(text));
        }

        _parameters = raw.sqlite3_bind_parameter_count(_handle);
    }

    /// <summary>Binds the values. The statement is free again once the rows are disposed of.</summary>
    public Rows Run(IReadOnlyList<object?> values)
    {
        if (_inUse)
        {
            throw new InvalidOperationException("A statement was run while its own rows were being read.");
        }

        if (values.Count != _parameters)
        {
            throw new ArgumentException(
                $"A statement takes {_parameters} values and was given {values.Count}. Is a hole inside quotes?",
                nameof(values));
        }

        for (var i = 0; i < _parameters; i++)
        {
            Check(Bind(i + 1, values[i]));
        }

        _inUse = true;
        return new(this);
    }

    public void Dispose() => _handle.Dispose();

    private int Bind(int number, object? value) => value switch
    {
        null => raw.sqlite3_bind_null(_handle, number),
        string text => raw.sqlite3_bind_text(_handle, number, text),
        long whole => raw.sqlite3_bind_int64(_handle, number, whole),
        byte[] bytes => raw.sqlite3_bind_blob(_handle, number, bytes),
        _ => throw new ArgumentException($"A {value.GetType().Name} cannot be stored.", nameof(value)),
    };

    private int Check(int result)
    {
        SqliteException.ThrowExceptionForRC(result, _connection);
        return result;
    }

    internal readonly struct Rows(Statement owner) : IDisposable
    {
        public Row Current => new(owner._handle);

        public bool Next() => owner.Check(raw.sqlite3_step(owner._handle)) == raw.SQLITE_ROW;

        public void Dispose()
        {
            // A reset only repeats the last step's error. The bound values may be many megabytes.
            _ = raw.sqlite3_reset(owner._handle);
            _ = raw.sqlite3_clear_bindings(owner._handle);
            owner._inUse = false;
        }
    }
}
