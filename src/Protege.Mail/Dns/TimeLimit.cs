namespace Protege.Mail.Dns;

/// <summary>A token that is cancelled when time is up or when the caller gives up, and tells which it was.</summary>
internal sealed class TimeLimit : IDisposable
{
    private readonly CancellationTokenSource source;
    private readonly CancellationTokenRegistration link;

    public TimeLimit(TimeSpan limit, TimeProvider time, CancellationToken caller)
    {
        source = new CancellationTokenSource(limit, time);
        link = caller.Register(source.Cancel);
        Caller = caller;
    }

    public CancellationToken Token => source.Token;

    public CancellationToken Caller { get; }

    public bool HasRunOut => source.IsCancellationRequested && !Caller.IsCancellationRequested;

    /// <summary>Allows this long from now.</summary>
    public void Restart(TimeSpan limit) => source.CancelAfter(limit);

    public void Dispose()
    {
        link.Dispose();
        source.Dispose();
    }
}
