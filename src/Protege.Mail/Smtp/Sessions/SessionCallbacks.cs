using System.Buffers;
using System.Security.Cryptography.X509Certificates;
using SmtpServer;
using SmtpServer.Mail;
using SmtpServer.Protocol;
using SmtpServer.Storage;

namespace Protege.Mail.Smtp.Sessions;

/// <summary>
/// Takes the library's calls to the session, which holds the real values behind the stand-ins passed here.
/// </summary>
internal sealed class SessionCallbacks(SmtpListenerOptions options) : IMailboxFilter, IMessageStore, ICertificateFactory
{
    private const string SessionKey = nameof(SmtpSession);

    public static void Attach(ISessionContext context, SmtpSession session)
    {
        context.Properties[SessionKey] = session;
        context.ResponseException += (_, _) => session.RefuseOutOfOrder();
        context.CommandExecuting += (_, executing) =>
        {
            switch (executing.Command)
            {
                case EhloCommand or HeloCommand:
                    session.Hello(extended: executing.Command is EhloCommand);
                    break;
                case RsetCommand:
                    session.Reset();
                    break;
                case DataCommand:
                    session.ExpectMessage();
                    break;
            }
        };
    }

    public Task<bool> CanAcceptFromAsync(
        ISessionContext context, IMailbox from, int size, CancellationToken cancellationToken) =>
        Task.FromResult(SessionOf(context).TakeSender());

    public Task<bool> CanDeliverToAsync(
        ISessionContext context, IMailbox to, IMailbox from, CancellationToken cancellationToken) =>
        Task.FromResult(SessionOf(context).TakeRecipient());

    public async Task<SmtpResponse> SaveAsync(
        ISessionContext context, IMessageTransaction transaction, ReadOnlySequence<byte> buffer,
        CancellationToken cancellationToken)
    {
        await SessionOf(context).TakeMessageAsync();

        // The session has put its answer in the place of this one.
        return new SmtpResponse(SmtpReplyCode.Aborted, SmtpAnswer.LocalError.Text);
    }

    public X509Certificate? GetServerCertificate(ISessionContext sessionContext) =>
        options.Certificate?.Current(options.OnError).TargetCertificate;

    private static SmtpSession SessionOf(ISessionContext context) => (SmtpSession)context.Properties[SessionKey];
}
