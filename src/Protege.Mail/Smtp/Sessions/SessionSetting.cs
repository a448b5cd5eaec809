namespace Protege.Mail.Smtp.Sessions;

/// <summary>What all sessions of one listener share.</summary>
internal sealed class SessionSetting(
    SmtpListenerOptions options, IMailReceiver receiver, TimeProvider time) : IDisposable
{
    private readonly CancellationTokenSource _stopping = new();
    private readonly CancellationTokenSource _graceOver = new(Timeout.InfiniteTimeSpan, time);

    public SmtpListenerOptions Options => options;

    public IMailReceiver Receiver => receiver;

    public TimeProvider Time => time;

    public ByteBudget Budget { get; } = new(Math.Max(options.MaxBufferedBytes, options.MaxMessageBytes));

    /// <summary>Ends reading.</summary>
    public CancellationToken Stopping => _stopping.Token;

    /// <summary>Ends the receiver's work.</summary>
    public CancellationToken GraceOver => _graceOver.Token;

    public void Stop()
    {
        _graceOver.CancelAfter(options.StopGrace);
        _stopping.Cancel();
    }

    public void Dispose()
    {
        _stopping.Dispose();
        _graceOver.Dispose();
    }
}
