using System.Collections.Concurrent;
using System.Net;
using Microsoft.Extensions.Time.Testing;
using Protege.Mail.Smtp;

namespace Protege.Mail.Tests.Smtp;

/// <summary>A listener on a free port, whose receiver keeps what it is given and refuses "nobody".</summary>
internal sealed class ListenerRig : IMailReceiver, IAsyncDisposable
{
    public ListenerRig(Func<SmtpListenerOptions, SmtpListenerOptions>? adjust = null)
    {
        var options =
            new SmtpListenerOptions { Endpoint = new IPEndPoint(IPAddress.Loopback, 0), OnError = Errors.Enqueue };
        Listener = SmtpListener.Start(adjust?.Invoke(options) ?? options, this, Time);
    }

    public SmtpListener Listener { get; }

    public FakeTimeProvider Time { get; } = new();

    public ConcurrentQueue<(SmtpEnvelope Envelope, string Text)> Mail { get; } = new();

    public ConcurrentQueue<Exception> Errors { get; } = new();

    public SmtpAnswer Connection { get; set; } = SmtpAnswer.Accepted;

    public Func<SmtpAnswer> Sender { get; set; } = () => SmtpAnswer.Accepted;

    public Func<CancellationToken, Task<SmtpAnswer>> Commit { get; set; } = _ => Task.FromResult(SmtpAnswer.Accepted);

    public static Task<int> SendAsync(SmtpTalk talk, string message = "Subject: hi\r\n\r\nHello\r\n") =>
        talk.SendAsync(message, "alice@example.com", "agent@localhost");

    public Task<SmtpTalk> OpenAsync() => SmtpTalk.OpenAsync(Listener.Endpoint);

    public async Task<SmtpTalk> OpenInDataAsync()
    {
        var talk = await OpenAsync();
        Assert.Equal(354, await talk.BeginAsync("alice@example.com", "agent@localhost"));
        return talk;
    }

    public Task<int> WaitOutAsync(SmtpTalk talk) =>
        talk.ReadAsync().WhileAdvancing(Time.Advance, TimeSpan.FromSeconds(15));

    public SmtpAnswer CheckConnection(IPAddress client) => Connection;

    public SmtpAnswer CheckSender(IPAddress client, string mailFrom) => Sender();

    public SmtpAnswer CheckRecipient(string address) =>
        address.StartsWith("nobody", StringComparison.Ordinal)
            ? new SmtpAnswer(550, "5.1.1 No such user")
            : SmtpAnswer.Accepted;

    public async Task<SmtpAnswer> ReceiveAsync(SmtpEnvelope envelope, Stream raw, CancellationToken cancellation)
    {
        using var reader = new StreamReader(raw);
        Mail.Enqueue((envelope, await reader.ReadToEndAsync(cancellation)));
        return await Commit(cancellation);
    }

    public ValueTask DisposeAsync() => Listener.DisposeAsync();
}
