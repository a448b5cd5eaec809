using Microsoft.Data.Sqlite;

namespace Protege.Engine.Storage;

/// <summary>
/// One persona's <c>temporal.db</c>. Writes that arrive together share a commit, reads do not wait for them, and an
/// unused database holds no connection. Once it has a <see cref="Fault"/>, every use fails at once.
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
    private DatabaseFault? _fault;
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

    public event Action<DatabaseFault>? Failed;

    public string PersonaId { get; }

    public string Path { get; }

    /// <summary>Why it is out of use; null while it is in use.</summary>
    public DatabaseFault? Fault => Volatile.Read(ref _fault);

    /// <summary>Raised after each commit of this process, and when it goes out of use.</summary>
    public Pulse Changed { get; } = new();

    /// <param name="apart">Never use the writer's connection, as for a scan that would hold up writes.</param>
    public T Read<T>(Func<Tables, T> read, bool apart = false)
    {
        ThrowIfOutOfUse();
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
            throw Failure("read", error);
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
    /// <exception cref="StorageException">It is out of use. What was not recorded is left as after a crash.</exception>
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
            catch (StorageException error) when (error.Fault is null)
            {
                onFailure(error);
                await Task.Delay(Backoff.Storage.After(failures), _time, cancellation);
            }
        }
    }

    /// <summary>Ends all use, since writing to a damaged file spreads the damage. The first fault is kept.</summary>
    public void TakeOutOfUse(DatabaseFault fault)
    {
        if (Interlocked.CompareExchange(ref _fault, fault, null) is not null)
        {
            return;
        }

        // The timer closes the connections, as the caller may be in the middle of using one.
        _idle.Change(TimeSpan.Zero, Timeout.InfiniteTimeSpan);
        Failed?.Invoke(fault);
        Changed.Raise();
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
            ThrowIfOutOfUse();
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
                    throw Failure("write to", error);
                }

                throw;
            }
        }
    }

    private Tables Open()
    {
        ThrowIfOutOfUse();
        ObjectDisposedException.ThrowIf(_disposed, this);
        if (_migrated && !File.Exists(Path))
        {
            throw OutOfUse(DatabaseFault.Damaged(Path, "the file is gone"));
        }

        var sql = _migrated ? new Sql(Path, SqliteOpenMode.ReadWrite) : Migrate();
        _migrated = true;
        _idle.Change(IdleAfter, Timeout.InfiniteTimeSpan);
        return new(sql);
    }

    private Sql Migrate()
    {
        try
        {
            return Migrations.Open(Path, _time.GetUtcNow());
        }
        catch (StorageException later)
        {
            throw OutOfUse(new(FaultKind.FromLaterRelease, later.Message));
        }
    }

    private StorageException Failure(string verb, Exception error) => DatabaseFault.Of(Path, error) is { } fault
        ? OutOfUse(fault)
        : new($"Cannot {verb} {Path}: {error.Message}", error);

    private StorageException OutOfUse(DatabaseFault fault)
    {
        TakeOutOfUse(fault);
        return new(fault.Describe(PersonaId)) { Fault = fault };
    }

    private void ThrowIfOutOfUse()
    {
        if (Fault is { } fault)
        {
            throw OutOfUse(fault);
        }
    }

    private void CloseIfIdle()
    {
        if (_used && Fault is null)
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
