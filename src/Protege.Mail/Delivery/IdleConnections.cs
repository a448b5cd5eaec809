namespace Protege.Mail.Delivery;

/// <summary>
/// Holds connections between messages, and closes those that go unused. With none held, no timer runs.
/// </summary>
internal sealed class IdleConnections : IAsyncDisposable
{
    private readonly List<(SmtpConnection Connection, long Since)> _idle = [];
    private readonly TimeProvider _time;
    private readonly ITimer _sweeper;
    private bool _disposed;

    public IdleConnections(TimeProvider time)
    {
        _time = time;
        _sweeper = time.CreateTimer(_ => Sweep(), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
    }

    /// <summary>Shorter than the time after which servers and NAT routers forget a quiet connection.</summary>
    public static TimeSpan Lifetime => TimeSpan.FromSeconds(20);

    /// <summary>The one used last, so that the others can age when traffic falls.</summary>
    public SmtpConnection? Take()
    {
        lock (_idle)
        {
            if (_idle is not [.., var (connection, _)])
            {
                return null;
            }

            _idle.RemoveAt(_idle.Count - 1);
            return connection;
        }
    }

    public void Put(SmtpConnection connection)
    {
        lock (_idle)
        {
            if (_disposed)
            {
                connection.Dispose();
                return;
            }

            _idle.Add((connection, _time.GetTimestamp()));
            if (_idle.Count == 1)
            {
                _sweeper.Change(Lifetime, Timeout.InfiniteTimeSpan);
            }
        }
    }

    public async ValueTask DisposeAsync()
    {
        Task closing;
        lock (_idle)
        {
            _disposed = true;
            _sweeper.Dispose();
            closing = CloseOldest(_idle.Count);
        }

        await closing;
    }

    private void Sweep()
    {
        lock (_idle)
        {
            _ = CloseOldest(_idle.Count(each => _time.GetElapsedTime(each.Since) >= Lifetime));
            if (_idle.Count > 0)
            {
                _sweeper.Change(Lifetime / 2, Timeout.InfiniteTimeSpan);
            }
        }
    }

    private Task CloseOldest(int count)
    {
        var closing = Task.WhenAll(_idle[..count].Select(each => Task.Run(each.Connection.CloseAsync)));
        _idle.RemoveRange(0, count);
        return closing;
    }
}
