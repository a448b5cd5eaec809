using MailKit;
using MailKit.Security;

namespace Protege.Mail.Delivery;

/// <summary>A way to sign in to SMTP or IMAP. Not a record, so that printing an account shows no secret.</summary>
internal abstract class MailCredentials
{
    public static MailCredentials Password(string user, string password) => new ByPassword(user, password);

    /// <summary>XOAUTH2. Give an account's SMTP and IMAP sides the same source, as its token may rotate.</summary>
    public static MailCredentials OAuth(string user, OAuthTokenSource tokens) => new ByToken(user, tokens);

    public abstract Task SignInAsync(MailService client, CancellationToken cancellation);

    private sealed class ByPassword(string user, string password) : MailCredentials
    {
        public override Task SignInAsync(MailService client, CancellationToken cancellation) =>
            client.AuthenticateAsync(user, password, cancellation);
    }

    private sealed class ByToken(string user, OAuthTokenSource tokens) : MailCredentials
    {
        public override async Task SignInAsync(MailService client, CancellationToken cancellation)
        {
            var token = await tokens.GetAsync(cancellation);
            try
            {
                await client.AuthenticateAsync(new SaslMechanismOAuth2(user, token), cancellation);
            }
            catch (AuthenticationException)
            {
                // A token can be revoked before it expires, and a sleeping machine's clock may have missed the expiry.
                tokens.Forget(token);
                throw;
            }
        }
    }
}
