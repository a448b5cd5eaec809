namespace Protege.Mail.Delivery;

/// <summary>Holds connections between messages, and closes those that go unused. With none held, no timer runs.</summary>
internal sealed class IdleConnections : IAsyncDisposable
{
    private readonly List<(SmtpConnection Connection, long Since)> idle = [];
    private readonly TimeProvider time;
    private readonly ITimer sweeper;
    private bool disposed;

    public IdleConnections(TimeProvider time)
    {
        this.time = time;
        sweeper = time.CreateTimer(_ => Sweep(), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
    }

    /// <summary>Shorter than the time after which servers and NAT routers forget a quiet connection.</summary>
    public static TimeSpan Lifetime => TimeSpan.FromSeconds(20);

    /// <summary>The one used last, so that the others can age when traffic falls.</summary>
    public SmtpConnection? Take()
    {
        lock (idle)
        {
            if (idle is not [.., var (connection, _)])
            {
                return null;
            }

            idle.RemoveAt(idle.Count - 1);
            return connection;
        }
    }

    public void Put(SmtpConnection connection)
    {
        lock (idle)
        {
            if (disposed)
            {
                connection.Dispose();
                return;
            }

            idle.Add((connection, time.GetTimestamp()));
            if (idle.Count == 1)
            {
                sweeper.Change(Lifetime, Timeout.InfiniteTimeSpan);
            }
        }
    }

    public async ValueTask DisposeAsync()
    {
        Task closing;
        lock (idle)
        {
            disposed = true;
            sweeper.Dispose();
            closing = CloseOldest(idle.Count);
        }

        await closing;
    }

    private void Sweep()
    {
        lock (idle)
        {
            _ = CloseOldest(idle.Count(each => time.GetElapsedTime(each.Since) >= Lifetime));
            if (idle.Count > 0)
            {
                sweeper.Change(Lifetime / 2, Timeout.InfiniteTimeSpan);
            }
        }
    }

    private Task CloseOldest(int count)
    {
        var closing = Task.WhenAll(idle[..count].Select(each => Task.Run(each.Connection.CloseAsync)));
        idle.RemoveRange(0, count);
        return closing;
    }
}
