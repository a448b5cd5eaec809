using Protege.Engine.Outbound;
using Protege.Engine.Queues;
using Protege.Engine.Storage;
using Protege.Engine.Trust;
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
        var proof = Door.NeedsProof(settings.Security, arrival.IsFromDeveloper)
            ? await arrival.Verify(cancellation)
            : SenderProof.None;
        Applicant applicant = new(mail, arrival.EnvelopeFrom ?? mail.ReturnPath, proof.Verdict, arrival.IsFromDeveloper);
        context.Log.Info(
            "gateway.auth.evaluated", ("correlationId", correlationId), ("messageId", mail.MessageId),
            ("from", applicant.Sender), ("spf", proof.Verdict.Spf.Word()), ("dkim", proof.Verdict.Dkim.Word()),
            ("dmarc", proof.Verdict.Dmarc.Word()), ("reason", new Door(settings, applicant).AuthenticationOutcome()),
            ("relayAuthAttestationReason", proof.AttestationReason));

        // SMTP has one reply for all recipients. After a 451 the sender tries again, and those who have
        // it see a repeat.
        List<SmtpAnswer> answers = [];
        foreach (var persona in arrival.Personas)
        {
            using var held = await _storing.HoldAsync(persona.PersonaId + mail.Fingerprint, cancellation);
            answers.Add(
                await DeliverAsync(
                    new(context, arrival, applicant, persona, answers.Count == 0 ? correlationId : Ids.NewName())));
        }

        return answers.Find(answer => answer is { IsAccepted: false, IsPermanent: false })
            ?? answers.Find(answer => answer.IsAccepted) ?? answers[0];
    }

    private async Task<SmtpAnswer> DeliverAsync(Delivery delivery)
    {
        var (applicant, mail) = (delivery.Applicant, delivery.Applicant.Mail);
        var (isRepeat, ours) =
            delivery.Database.Read(tables => (delivery.IsRepeat(tables), OurMessages.In(tables, mail)));
        if (isRepeat)
        {
            await delivery.SkipAsync();
            return SmtpAnswer.Accepted;
        }

        var pass = PassOf(applicant, ours);
        if (delivery.Door.Judge(pass) is Verdict.Refuse refusal)
        {
            return refusal.AsAnswer();
        }

        var tell = pass == Pass.Bounce && !mail.IsDelayNotice ? ours.Reported : null;
        var withBounce = tell is null
            ? delivery
            : delivery with { Also = tables => NonDelivery.Bounced(tables, tell, mail.FailureSummary, context.Now) };
        Filing filing = new(context, withBounce, ours);
        var mayDecide = pass == Pass.ApproverReply && Approvers.MayDecide(context.Settings, applicant) is Verdict.Allow;
        var doesWork = ours.ApprovalId is null ? filing.WouldRunAtOnce() : mayDecide;
        if (!doesWork && await RunlessGate.PassAsync(withBounce) is { } overLimit)
        {
            return overLimit;
        }

        await (ours.ApprovalId is { } approvalId
            ? new ApprovalDesk(context).ReceiveAsync(withBounce, approvalId, isOurOwn: ours.Itself is not null)
            : filing.StoreAsync());
        return SmtpAnswer.Accepted;
    }

    private Pass PassOf(Applicant applicant, OurMessages ours)
    {
        if (applicant.Kind == MailKind.Bounce && ours.Reported is not null)
        {
            return Pass.Bounce;
        }

        return ours.ApprovalId is not null && Approvers.Wrote(context.Settings, applicant.Mail) ? Pass.ApproverReply : Pass.None;
    }
}
