using Protege.Engine.Inbound;
using Protege.Engine.Outbound;
using Protege.Engine.Queues;
using Protege.Engine.Storage;
using Protege.Engine.Workspace;
using Protege.Mail.Authentication;
using Protege.Mail.Mailbox;
using Protege.Mail.Smtp;

namespace Protege.Engine.Gateway.Sources;

/// <summary>An IMAP folder as a source of one persona's mail.</summary>
internal sealed class MailboxConnection(
    EngineContext context,
    string personaId,
    MailboxSettings mailbox,
    MailboxAccount account,
    Reception reception,
    SenderChecks checks)
    : IConnection, IMailboxSink
{
    private volatile MailboxWatcher? _watcher;
    private volatile string? _lastError;

    public object Identity => (personaId, mailbox, account);

    public ConnectionState State =>
        new("mailbox", personaId, mailbox.Address, _watcher?.IsConnected == true, _lastError);

    private Database Database => context.Databases[personaId];

    // By address and not by host, so that a provider's change of server name does not skip the mail of the move.
    private string CursorName => $"{mailbox.Address.ToLowerInvariant()}/{mailbox.Folder}";

    public static IEnumerable<IConnection> For(
        EngineContext context,
        WorkspaceSettings settings,
        MailAccounts accounts,
        Reception reception,
        SenderChecks checks)
    {
        List<IConnection> connections = [];
        foreach (var mailbox in settings.Gateway.Mailboxes)
        {
            try
            {
                if (settings.PersonaOf(mailbox) is { } persona)
                {
                    connections.Add(new MailboxConnection(
                        context, persona.PersonaId, mailbox, accounts.Imap(mailbox), reception, checks));
                }
            }
            catch (WorkspaceException missingSecret)
            {
                context.LogError(null, missingSecret);
            }
        }

        return connections;
    }

    public Task RunAsync(CancellationToken cancellation) =>
        (_watcher = new(account, this, context.Time) { Observer = Observe }).RunAsync(cancellation);

    public MailboxCursor? ReadCursor() =>
        Database.Read(tables => tables.Cursors.Of(CursorName)) is { } text ? MailboxCursor.Parse(text) : null;

    public Task SaveCursorAsync(MailboxCursor cursor, CancellationToken cancellation) =>
        Database.WriteAsync(Saving(cursor));

    public Task<SmtpAnswer> ReceiveAsync(Stream raw, MailboxCursor after, CancellationToken cancellation) =>
        context.Settings.Personas.ById(personaId) is { } persona
            ? reception.ReceiveAsync(
                new("mailbox", raw, null, [persona], cancellation => ProveAsync(raw, cancellation))
                {
                    WithCommit = Saving(after),
                },
                cancellation)
            : Task.FromResult(new SmtpAnswer(450, "4.2.1 The persona is gone"));

    private Action<Tables> Saving(MailboxCursor cursor) => tables => tables.Cursors.Save(CursorName, cursor.ToString());

    private async Task<SenderProof> ProveAsync(Stream raw, CancellationToken cancellation)
    {
        if (mailbox.AuthservId is not { } id
            || await AuthenticationResults.VerdictAsync(raw, id, cancellation) is not { IsAuthenticated: true } vouched)
        {
            return new(await checks.VerifyAsync(origin: null, raw, cancellation));
        }

        // What a signature covers matters only where owners are told from guests.
        return new(context.Settings.Security.Trust is null
            ? vouched
            : await checks.CompleteAsync(vouched, raw, mayBeRewritten: true, cancellation));
    }

    private void Observe(MailboxEvent happened)
    {
        ReadOnlySpan<(string, object?)> fields =
        [
            ("personaId", personaId),
            ("address", mailbox.Address),
            ("uid", (long?)happened.Uid),
            ("message", happened.Reason),
        ];
        if (happened.Kind == MailboxEventKind.Connected)
        {
            _lastError = null;
            context.Log.Info("gateway.mailbox.connected", fields);
            _ = context.RetryOutboxAsync(personaId);
            return;
        }

        _lastError = happened.Kind == MailboxEventKind.Disconnected ? happened.Reason : _lastError;
        context.Log.Error($"gateway.mailbox.{happened.Kind.ToString().ToLowerInvariant()}", fields);
    }
}
