using Microsoft.Data.Sqlite;

namespace Protege.Engine.Storage;

/// <summary>
/// One persona's <c>temporal.db</c>. Writes that arrive together share a commit, reads do not wait for them, and an
/// unused database holds no connection.
/// </summary>
internal sealed class Database : IDisposable
{
    private static readonly TimeSpan IdleAfter = TimeSpan.FromMinutes(2);

    private readonly TimeProvider _time;
    private readonly GroupCommit _commits;
    private readonly ITimer _idle;
    private readonly Lock _writing = new();
    private readonly Lock _reading = new();
    private Tables? _writer;
    private Tables? _reader;
    private volatile bool _migrated;
    private volatile bool _used;
    private volatile bool _disposed;

    /// <param name="announce">Told, after a commit, of the work that it made.</param>
    /// <param name="beforeCommit">Runs inside each transaction, last. Throwing makes the commit fail.</param>
    public Database(string personaId, string path, TimeProvider time, Action<Work> announce, Action? beforeCommit)
    {
        PersonaId = personaId;
        Path = path;
        _time = time;
        _commits = new(work => announce(Transact(work, beforeCommit)));
        _idle = time.CreateTimer(_ => CloseIfIdle(), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
    }

    public string PersonaId { get; }

    public string Path { get; }

    /// <summary>Raised after each commit of this process.</summary>
    public Pulse Changed { get; } = new();

    /// <param name="apart">Never use the writer's connection, as for a scan that would hold up writes.</param>
    public T Read<T>(Func<Tables, T> read, bool apart = false)
    {
        try
        {
            // Each commit empties the page cache of every other connection, so the writer's is used
            // whenever it is free.
            if (!apart && _writing.TryEnter())
            {
                try
                {
                    _used = true;
                    return read(_writer ??= Open());
                }
                finally
                {
                    _writing.Exit();
                }
            }

            if (!_migrated)
            {
                lock (_writing)
                {
                    _writer ??= Open();
                }
            }

            lock (_reading)
            {
                _used = true;
                return read(_reader ??= Open());
            }
        }
        catch (Exception error) when (error is SqliteException or IOException or UnauthorizedAccessException)
        {
            throw new StorageException($"Cannot read {Path}: {error.Message}", error);
        }
    }

    /// <summary>
    /// Completes once the work is on disk. The work may run more than once, so it must touch only the tables.
    /// </summary>
    public async Task<T> WriteAsync<T>(Func<Tables, T> work)
    {
        T result = default!;
        await _commits.RunAsync(tables => result = work(tables));
        return result;
    }

    public Task WriteAsync(Action<Tables> work) => _commits.RunAsync(work);

    /// <summary>Records something that has already happened, and so keeps trying through a full disk.</summary>
    public async Task InsistAsync(
        Action<Tables> work, Action<StorageException> onFailure, CancellationToken cancellation)
    {
        for (var failures = 0; ; failures++)
        {
            try
            {
                await _commits.RunAsync(work);
                return;
            }
            catch (StorageException error)
            {
                onFailure(error);
                await Task.Delay(Backoff.Storage.After(failures), _time, cancellation);
            }
        }
    }

    /// <summary>Closes the connections; the next use opens them again.</summary>
    public void Rest()
    {
        lock (_reading)
        {
            _reader?.Dispose();
            _reader = null;
        }

        lock (_writing)
        {
            _writer?.Dispose();
            _writer = null;
        }
    }

    public void Dispose()
    {
        _disposed = true;
        _idle.Dispose();
        Rest();
    }

    private Work Transact(Action<Tables> work, Action? beforeCommit)
    {
        lock (_writing)
        {
            try
            {
                _used = true;
                _writer ??= Open();
                _writer.Sql.Made = Work.None;
                _writer.Sql.Execute($"BEGIN IMMEDIATE");
                work(_writer);
                beforeCommit?.Invoke();
                _writer.Sql.Execute($"COMMIT");
                Changed.Raise();
                return _writer.Sql.Made;
            }
            catch (Exception error)
            {
                // Closing rolls back, and leaves no statement in the state that an I/O error may have put it in.
                _writer?.Dispose();
                _writer = null;
                if (error is SqliteException or IOException or UnauthorizedAccessException)
                {
                    throw new StorageException($"Cannot write to {Path}: {error.Message}", error);
                }

                throw;
            }
        }
    }

    private Tables Open()
    {
        ObjectDisposedException.ThrowIf(_disposed, this);
        var sql = _migrated ? new Sql(Path, SqliteOpenMode.ReadWrite) : Migrations.Open(Path, _time.GetUtcNow());
        _migrated = true;
        _idle.Change(IdleAfter, Timeout.InfiniteTimeSpan);
        return new(sql);
    }

    private void CloseIfIdle()
    {
        if (_used)
        {
            _used = false;
            _idle.Change(IdleAfter, Timeout.InfiniteTimeSpan);
        }
        else
        {
            Rest();
        }
    }
}
