namespace Protege.Mail.Smtp.Sessions;

/// <summary>What all sessions of one listener share.</summary>
internal sealed class SessionSetting(
    SmtpListenerOptions options, IMailReceiver receiver, TimeProvider time) : IDisposable
{
    private readonly CancellationTokenSource stopping = new();
    private readonly CancellationTokenSource graceOver = new(Timeout.InfiniteTimeSpan, time);

    public SmtpListenerOptions Options => options;

    public IMailReceiver Receiver => receiver;

    public TimeProvider Time => time;

    public ByteBudget Budget { get; } = new(Math.Max(options.MaxBufferedBytes, options.MaxMessageBytes));

    /// <summary>Ends reading.</summary>
    public CancellationToken Stopping => stopping.Token;

    /// <summary>Ends the receiver's work.</summary>
    public CancellationToken GraceOver => graceOver.Token;

    public void Stop()
    {
        graceOver.CancelAfter(options.StopGrace);
        stopping.Cancel();
    }

    public void Dispose()
    {
        stopping.Dispose();
        graceOver.Dispose();
    }
}
