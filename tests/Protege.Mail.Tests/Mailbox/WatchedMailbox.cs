using System.Collections.Concurrent;
using Microsoft.Extensions.Time.Testing;
using MimeKit;
using Protege.Mail.Delivery;
using Protege.Mail.Mailbox;
using Protege.Mail.Smtp;

namespace Protege.Mail.Tests.Mailbox;

/// <summary>A Dovecot, a watcher on it, and a sink that keeps its cursor as text, the way storage does.</summary>
internal sealed class WatchedMailbox(string settings = "") : IMailboxSink, IAsyncDisposable
{
    private readonly ConcurrentQueue<string> offered = new();
    private readonly ConcurrentQueue<string> stored = new();
    private readonly ConcurrentQueue<MailboxEvent> events = new();
    private CancellationTokenSource stop = new();
    private Task running = Task.CompletedTask;
    private volatile string? cursor;

    public Dovecot Server { get; } = Dovecot.Start(settings);

    public FakeTimeProvider Time { get; } = new(DateTimeOffset.UtcNow);

    public MailboxAccount Account
    {
        get => field ??= new(
            "127.0.0.1", Server.Port, MailSecurity.None, MailCredentials.Password(Dovecot.User, Dovecot.Password));
        set;
    }

    /// <summary>The code with which to answer a subject.</summary>
    public Func<string, int> Answer { get; set; } = _ => 250;

    public bool StorageIsDown { get; set; }

    public IReadOnlyList<string> Offered => [.. offered];

    /// <summary>Subjects, repeats dropped.</summary>
    public IReadOnlyList<string> Stored => [.. stored.Distinct()];

    public string Append(string subject, TimeSpan age = default, string body = "Hello", TimeSpan? writtenAgo = null) =>
        Server.Append(
        $"Subject: {subject}\r\nDate: {Time.GetUtcNow() - (writtenAgo ?? age):r}\r\n\r\n{body}\r\n",
            Time.GetUtcNow() - age);

    public IReadOnlyList<MailboxEvent> Events(MailboxEventKind kind) => [.. events.Where(each => each.Kind == kind)];

    public async Task<MailboxWatcher> StartAsync(int maxWaiting = 500, bool connects = true)
    {
        var watcher = new MailboxWatcher(Account, this, Time) { Observer = events.Enqueue, MaxWaiting = maxWaiting };
        var before = events.Count;
        running = watcher.RunAsync(stop.Token);
        await Eventually.True(() => events.Count > before);
        Assert.True(
            connects == (events.ElementAt(before).Kind == MailboxEventKind.Connected), events.ElementAt(before).Reason);
        return watcher;
    }

    public async Task StopAsync()
    {
        await stop.CancelAsync();
        await running;
        stop.Dispose();
        stop = new CancellationTokenSource();
    }

    /// <summary>Runs the watcher's clock fast, though not so fast that a busy server seems dead.</summary>
    public Task PassTimeUntil(Func<bool> holds) => Eventually.True(() =>
    {
        Time.Advance(TimeSpan.FromMilliseconds(250));
        return holds();
    });

    public MailboxCursor? ReadCursor() => cursor is { } text ? MailboxCursor.Parse(text) : null;

    public Task SaveCursorAsync(MailboxCursor after, CancellationToken cancellation)
    {
        cursor = StorageIsDown ? throw new IOException("The disk is full.") : after.ToString();
        return Task.CompletedTask;
    }

    public async Task<SmtpAnswer> ReceiveAsync(Stream raw, MailboxCursor after, CancellationToken cancellation)
    {
        var subject = (await HeaderList.LoadAsync(raw, cancellation))[HeaderId.Subject] ?? "";
        offered.Enqueue(subject);
        var answer = new SmtpAnswer(Answer(subject), $"about {subject}");
        if (answer.IsAccepted)
        {
            await SaveCursorAsync(after, cancellation);
            stored.Enqueue(subject);
        }

        return answer;
    }

    public async ValueTask DisposeAsync()
    {
        await StopAsync();
        stop.Dispose();
        Server.Dispose();
    }
}
