using System.Collections.Concurrent;
using System.Security.Cryptography;
using System.Text;
using Protege.Engine.Queues;
using Protege.Engine.Workspace;
using Protege.Mail.Delivery;
using Protege.Mail.Mailbox;

namespace Protege.Engine.Outbound;

/// <summary>
/// Turns settings and secrets into accounts. The same settings give an equal account, so connections can be kept.
/// </summary>
/// <remarks>Throws <see cref="WorkspaceException"/> when a secret is missing.</remarks>
internal sealed class MailAccounts(EngineContext context)
{
    private readonly ConcurrentDictionary<object, MailCredentials> _credentials = new();

    /// <summary>The secrets that the settings name and that are not set.</summary>
    public IEnumerable<Problem> Problems()
    {
        var gateway = context.Settings.Gateway;
        return gateway.Mailboxes.SelectMany(mailbox => Missing(() => Smtp(mailbox)))
            .Concat(gateway.Transport is { } transport ? Missing(() => Smtp(transport)) : []);

        static IEnumerable<Problem> Missing(Func<SmtpAccount> account)
        {
            try
            {
                account();
                return [];
            }
            catch (WorkspaceException missing)
            {
                return missing.Problems;
            }
        }
    }

    public SmtpAccount Smtp(TransportSettings transport) => new(
        transport.Host,
        transport.Port,
        transport.Secure ? MailSecurity.Tls : MailSecurity.StartTlsWhenOffered,
        transport.Auth is { } auth
            ? Password(auth.User, auth.Pass ?? Secret("transport.auth.passEnv", auth.PassEnv))
            : null);

    public SmtpAccount Smtp(MailboxSettings mailbox) =>
        new(mailbox.Smtp.Host, mailbox.Smtp.Port, SecurityOf(mailbox.Smtp), CredentialsOf(mailbox));

    public MailboxAccount Imap(MailboxSettings mailbox) =>
        new(mailbox.Imap.Host, mailbox.Imap.Port, SecurityOf(mailbox.Imap), CredentialsOf(mailbox))
        {
            Folder = mailbox.Folder,
            MaxMessageBytes = context.Settings.Gateway.MaxMessageBytes,
            PollInterval = TimeSpan.FromSeconds(mailbox.PollSeconds),
        };

    private static MailSecurity SecurityOf(MailServerSettings server) => server.Security switch
    {
        MailServerSecurity.Tls => MailSecurity.Tls,
        MailServerSecurity.StartTls => MailSecurity.StartTls,
        _ => MailSecurity.None,
    };

    private MailCredentials CredentialsOf(MailboxSettings mailbox)
    {
        if (mailbox.OAuth2 is not { } oauth)
        {
            return Password(mailbox.User, Secret("mailboxes.passwordEnv", mailbox.PasswordEnv));
        }

        var given = Secret("mailboxes.oauth2.refreshTokenEnv", oauth.RefreshTokenEnv);
        var clientSecret = oauth.ClientSecretEnv is null
            ? null
            : Secret("mailboxes.oauth2.clientSecretEnv", oauth.ClientSecretEnv);
        return _credentials.GetOrAdd((mailbox.User, oauth, given, clientSecret), _ =>
        {
            // Some providers replace the token at each use. The latest is kept under the name of the one
            // it descends from.
            var name = Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(given)))[..16];
            var file = Path.Combine(context.Settings.Paths.Memory, ".tokens", name);
            return MailCredentials.OAuth(
                mailbox.User,
                new(oauth.TokenUrl, oauth.ClientId, TextFile.Read(file) ?? given, context.Time)
                {
                    ClientSecret = clientSecret,
                    Scope = oauth.Scope,
                    RefreshTokenRotated = token => Keep(file, token),
                });
        });
    }

    private void Keep(string file, string token)
    {
        try
        {
            AtomicFile.Write(file, token, AtomicFile.OwnerOnly);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            context.LogError(null, error);
        }
    }

    private MailCredentials Password(string user, string password) =>
        _credentials.GetOrAdd((user, password), _ => MailCredentials.Password(user, password));

    private string Secret(string key, string? name) => (name is null ? null : context.Settings.Secrets.Get(name))
        ?? throw new WorkspaceException(
            WorkspacePaths.GatewayFile, key, $"\"{name}\"", $"no such secret is set. Add {name}=… to .secrets.");
}
