using System.Net;
using Protege.Mail.Smtp.Sessions;
using SmtpServer;
using SmtpServer.ComponentModel;

namespace Protege.Mail.Smtp;

/// <summary>
/// An SMTP server. The SmtpServer package runs the sessions and their state machine. It sees the network only through
/// <see cref="SessionPipe"/>, because by itself it buffers without bound, alters messages and answers our own
/// failures with 554.
/// </summary>
internal sealed class SmtpListener : IAsyncDisposable
{
    private readonly SessionAcceptor _acceptor;
    private readonly SessionSetting _setting;
    private readonly SmtpServer.SmtpServer _server;
    private readonly Task _running;
    private readonly Lazy<Task> _stopped;

    private SmtpListener(SessionAcceptor acceptor, SessionSetting setting)
    {
        _acceptor = acceptor;
        _setting = setting;
        var services = new ServiceProvider();
        var callbacks = new SessionCallbacks(setting.Options);
        services.Add(acceptor);
        services.Add(mailboxFilter: callbacks);
        services.Add(messageStore: callbacks);
        _server = new SmtpServer.SmtpServer(LibraryOptions(setting.Options, callbacks), services);
        _server.SessionFaulted += (_, fault) => setting.Options.OnError?.Invoke(fault.Exception);
        _running = Task.Run(() => _server.StartAsync(CancellationToken.None));
        _stopped = new Lazy<Task>(StopAsync);
    }

    public IPEndPoint Endpoint => _acceptor.Endpoint;

    /// <summary>Clients can connect as soon as this returns.</summary>
    /// <exception cref="System.Net.Sockets.SocketException">The address is taken, foreign or forbidden.</exception>
    public static SmtpListener Start(SmtpListenerOptions options, IMailReceiver receiver, TimeProvider time)
    {
        var setting = new SessionSetting(options, receiver, time);
        return new SmtpListener(new SessionAcceptor(setting), setting);
    }

    /// <summary>Lets each message that the receiver holds get its answer, and tells every other client 421.</summary>
    public ValueTask DisposeAsync() => new(_stopped.Value);

    /// <summary>The library's limits and time-outs are all off: the session keeps its own.</summary>
    public static ISmtpServerOptions LibraryOptions(SmtpListenerOptions options, SessionCallbacks callbacks) =>
        new SmtpServerOptionsBuilder()
            .ServerName(options.ServerName)
            .MaxRetryCount(int.MaxValue)
            .CommandWaitTimeout(Timeout.InfiniteTimeSpan)
            .Endpoint(endpoint =>
            {
                endpoint.Endpoint(options.Endpoint).SessionTimeout(Timeout.InfiniteTimeSpan);
                if (options.Certificate is not null)
                {
                    endpoint.Certificate(callbacks);
                }
            })
            .Build();

    private async Task StopAsync()
    {
        _setting.Stop();
        _server.Shutdown();
        await _running;
        _acceptor.Dispose();
        _setting.Dispose();
    }
}
