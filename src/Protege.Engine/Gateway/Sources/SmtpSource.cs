using System.Net;
using System.Net.Sockets;
using Protege.Engine.Inbound;
using Protege.Engine.Queues;
using Protege.Engine.Workspace;
using Protege.Mail.Authentication;
using Protege.Mail.Smtp;

namespace Protege.Engine.Gateway.Sources;

/// <summary>The gateway's own SMTP port.</summary>
internal sealed class SmtpSource(EngineContext context, Reception reception, SenderChecks checks, bool isDev)
    : IMailReceiver
{
    private static readonly SmtpAnswer NoSuchPersona = new(550, "5.1.1 There is no such address here");
    private static readonly SmtpAnswer OutOfUse = new(450, "4.2.1 The persona is not taking mail; try again later");

    /// <exception cref="WorkspaceException">The address cannot be bound, or the certificate cannot be read.</exception>
    public SmtpListener Listen()
    {
        var gateway = context.Settings.Gateway;
        try
        {
            SmtpListenerOptions options = new()
            {
                Endpoint = new(AddressOf(gateway.Host), gateway.Port),
                ServerName = gateway.MailDomain,
                MaxMessageBytes = gateway.MaxMessageBytes,
                Certificate = gateway.Tls is { } tls
                    ? TlsCertificate.Load(tls.CertificatePath, tls.KeyPath ?? tls.CertificatePath)
                    : null,
                OnError = error => context.LogError(null, error),
            };
            return SmtpListener.Start(options, this, context.Time);
        }
        catch (SocketException error)
        {
            throw new WorkspaceException(
                WorkspacePaths.GatewayFile, "host and port", $"{gateway.Host}:{gateway.Port}",
                $"cannot listen there ({error.Message}). Stop what is using the port, or choose another.");
        }
        catch (FormatException error)
        {
            throw new WorkspaceException(WorkspacePaths.GatewayFile, "tls", null, error.Message);
        }
    }

    public SmtpAnswer CheckRecipient(string address)
    {
        if (context.Settings.Personas.Route(address) is not { } persona)
        {
            return NoSuchPersona;
        }

        // The data gets one reply for all recipients, so only here can one be deferred without the others.
        return context.Databases.FaultOf(persona.PersonaId) is null ? SmtpAnswer.Accepted : OutOfUse;
    }

    public Task<SmtpAnswer> ReceiveAsync(SmtpEnvelope envelope, Stream raw, CancellationToken cancellation)
    {
        List<Persona> personas =
        [
            .. envelope.Recipients.Select(context.Settings.Personas.Route)
                .OfType<Persona>()
                .DistinctBy(persona => persona.PersonaId),
        ];
        SmtpOrigin origin = new(envelope.Client, envelope.Helo, envelope.MailFrom);
        Arrival arrival = new(
            "smtp", raw, envelope.MailFrom, personas, async token => new(await checks.VerifyAsync(origin, raw, token)))
        {
            IsFromDeveloper = isDev && IPAddress.IsLoopback(envelope.Client),
        };
        return personas.Count == 0 ? Task.FromResult(NoSuchPersona) : reception.ReceiveAsync(arrival, cancellation);
    }

    private static IPAddress AddressOf(string host) =>
        IPAddress.TryParse(host, out var address) ? address
        : host == "localhost" ? IPAddress.Loopback
        : Dns.GetHostAddresses(host).FirstOrDefault() ?? throw new SocketException((int)SocketError.HostNotFound);
}
