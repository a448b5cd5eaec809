namespace Protege.Mail.Timing;

/// <summary>A token that is cancelled when time is up or when the caller gives up, and tells which it was.</summary>
internal sealed class TimeLimit : IDisposable
{
    private readonly CancellationTokenSource _source;
    private readonly CancellationTokenRegistration _link;

    public TimeLimit(TimeSpan limit, TimeProvider time, CancellationToken cancellation)
    {
        _source = new CancellationTokenSource(limit, time);
        _link = cancellation.Register(_source.Cancel);
        Caller = cancellation;
    }

    public CancellationToken Token => _source.Token;

    public CancellationToken Caller { get; }

    public bool HasRunOut => _source.IsCancellationRequested && !Caller.IsCancellationRequested;

    /// <summary>Allows this long from now.</summary>
    public void Restart(TimeSpan limit) => _source.CancelAfter(limit);

    public void Dispose()
    {
        _link.Dispose();
        _source.Dispose();
    }
}
