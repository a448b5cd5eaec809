using System.Collections.Concurrent;
using Protege.Engine.Queues;
using Protege.Engine.Workspace;
using Protege.Mail.Delivery;
using Protege.Mail.Smtp;

namespace Protege.Engine.Outbound;

/// <summary>Picks a persona's way out: its mailbox, else the relay, else the transport, else files.</summary>
/// <param name="tunnelOf">Gives a persona's tunnel to the relay, if it has one.</param>
internal sealed class OutboundRoutes(
    EngineContext context, MailAccounts accounts, Func<string, IOutboundRoute?> tunnelOf)
    : IAsyncDisposable
{
    // A submitter whose account was edited away stays here, but closes its idle connections by itself.
    private readonly ConcurrentDictionary<SmtpAccount, SmtpSubmitter> _submitters = new();

    public static string NameFor(WorkspaceSettings settings, Persona? persona) =>
        persona is not null && settings.MailboxOf(persona) is not null ? "mailbox"
        : settings.Gateway.Relay.Enabled ? "relay"
        : settings.Gateway.Transport is not null ? "transport"
        : "files";

    public static bool HasRealRoute(GatewaySettings gateway) =>
        gateway.Mailboxes.Count > 0 || gateway.Relay.Enabled || gateway.Transport is not null;

    public IOutboundRoute Of(string personaId)
    {
        var settings = context.Settings;
        if (settings.Personas.ById(personaId) is { } persona && settings.MailboxOf(persona) is { } mailbox)
        {
            return Submission("mailbox", () => accounts.Smtp(mailbox));
        }

        if (settings.Gateway.Relay.Enabled)
        {
            return tunnelOf(personaId)
                ?? new Route("relay", (_, _) => throw new IOException("The persona is not signed in at the relay."));
        }

        return settings.Gateway.Transport is { } transport
            ? Submission("transport", () => accounts.Smtp(transport))
            : new FileRoute(settings.Paths.LocalOutbox);
    }

    public async ValueTask DisposeAsync()
    {
        foreach (var submitter in _submitters.Values)
        {
            await submitter.DisposeAsync();
        }
    }

    private Route Submission(string name, Func<SmtpAccount> account) => new(name, (letter, cancellation) => _submitters
        .GetOrAdd(account(), key => new(key, context.Time))
        .SendAsync(letter.Entry.MailFrom, letter.Recipients, letter.Mime, cancellation));

    private sealed class Route(string name, Func<Letter, CancellationToken, Task<IReadOnlyList<SmtpAnswer>>> send)
        : IOutboundRoute
    {
        public string Name => name;

        public Task<IReadOnlyList<SmtpAnswer>> SendAsync(Letter letter, CancellationToken cancellation) =>
            send(letter, cancellation);
    }
}
