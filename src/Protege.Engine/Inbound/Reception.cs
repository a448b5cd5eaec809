using Protege.Engine.Outbound;
using Protege.Engine.Queues;
using Protege.Engine.Storage;
using Protege.Engine.Workspace;
using Protege.Mail.Authentication;
using Protege.Mail.Reading;
using Protege.Mail.Smtp;

namespace Protege.Engine.Inbound;

/// <summary>
/// Where every source hands mail in. It answers 250 only for what is on disk, and 4xx for any trouble of ours.
/// </summary>
internal sealed class Reception(EngineContext context)
{
    private static readonly SmtpAnswer Trouble = new(451, "4.3.0 The message could not be stored; try again later");

    private readonly KeyedLock _storing = new();

    public async Task<SmtpAnswer> ReceiveAsync(Arrival arrival, CancellationToken cancellation)
    {
        var correlationId = Ids.NewName();
        SmtpAnswer answer;
        try
        {
            answer = await AdmitAsync(arrival, correlationId, cancellation);
        }
        catch (UnreadableMailException unreadable)
        {
            answer = unreadable.Answer;
        }
        catch (Exception error) when (!cancellation.IsCancellationRequested)
        {
            context.LogError(null, error);
            answer = Trouble;
        }

        if (!answer.IsAccepted)
        {
            context.Log.Error(
                "gateway.inbound.refused",
                ("correlationId", correlationId),
                ("via", arrival.Via),
                ("mailFrom", arrival.EnvelopeFrom),
                ("code", answer.Code),
                ("message", answer.Text));
        }

        return answer;
    }

    private async Task<SmtpAnswer> AdmitAsync(Arrival arrival, string correlationId, CancellationToken cancellation)
    {
        var settings = context.Settings;
        arrival.Raw.Position = 0;
        var mail = MailReader.Read(arrival.Raw);
        arrival.Raw.Position = 0;
        var proof = NeedsProof(settings.Security, arrival) ? await arrival.Verify(cancellation) : SenderProof.None;
        Admission admission =
            new(settings, mail, arrival.EnvelopeFrom ?? mail.ReturnPath, proof.Verdict, arrival.IsFromDeveloper);
        context.Log.Info(
            "gateway.auth.evaluated", ("correlationId", correlationId), ("messageId", mail.MessageId),
            ("from", admission.Sender), ("spf", proof.Verdict.Spf.Word()), ("dkim", proof.Verdict.Dkim.Word()),
            ("dmarc", proof.Verdict.Dmarc.Word()), ("reason", admission.AuthenticationReason),
            ("relayAuthAttestationReason", proof.AttestationReason));

        // SMTP has one reply for all recipients. After a 451 the sender tries again, and those who have
        // it see a repeat.
        List<SmtpAnswer> answers = [];
        foreach (var persona in arrival.Personas)
        {
            using var held = await _storing.HoldAsync(persona.PersonaId + mail.Fingerprint, cancellation);
            answers.Add(
                await DeliverAsync(
                    new(context, arrival, admission, persona, answers.Count == 0 ? correlationId : Ids.NewName())));
        }

        return answers.Find(answer => answer is { IsAccepted: false, IsPermanent: false })
            ?? answers.Find(answer => answer.IsAccepted) ?? answers[0];
    }

    private async Task<SmtpAnswer> DeliverAsync(Delivery delivery)
    {
        var (admission, mail) = (delivery.Admission, delivery.Admission.Mail);
        var (isRepeat, ours) =
            delivery.Database.Read(tables => (delivery.IsRepeat(tables), OurMessages.In(tables, mail)));
        if (isRepeat)
        {
            await delivery.SkipAsync();
            return SmtpAnswer.Accepted;
        }

        // A mailer daemon is on nobody's allow list, and an approver need not be. Both show that they hold our message.
        var isOurBounce = admission.Kind == MailKind.Bounce && ours.Reported is not null;
        var isFromApprover = ours.ApprovalId is not null && ApprovalDesk.IsFromApprover(context.Settings, mail);
        var refusal = admission.IsDeniedByRule ? admission.Access
            : isOurBounce ? null
            : isFromApprover ? admission.Authentication
            : admission.Refusal;
        if (refusal is not null)
        {
            return refusal;
        }

        var tell = isOurBounce && !mail.IsDelayNotice ? ours.Reported : null;
        var withBounce = tell is null
            ? delivery
            : delivery with { Also = tables => NonDelivery.Bounced(tables, tell, mail.FailureSummary, context.Now) };
        await (ours.ApprovalId is { } approvalId
            ? new ApprovalDesk(context).ReceiveAsync(withBounce, approvalId, isOurOwn: ours.Itself is not null)
            : new Filing(context, withBounce, ours).StoreAsync());
        return SmtpAnswer.Accepted;
    }

    private static bool NeedsProof(SecuritySettings security, Arrival arrival) =>
        security.GatewayAuth is { Enabled: true, Mode: GatewayAuthMode.Enforce }
        || (!arrival.IsFromDeveloper && (security.GatewayAuth.Enabled || security.Trust is not null));
}
