using Protege.Engine.Storage;
using Protege.Engine.Trust;
using Protege.Mail.Smtp;

namespace Protege.Engine.Inbound;

/// <summary>Counts the mail that is stored and starts no run, so that nobody can fill the disk with it.</summary>
internal static class RunlessGate
{
    /// <summary>Counts the message and gives null, or gives the answer that turns it away.</summary>
    public static async Task<SmtpAnswer?> PassAsync(Delivery delivery)
    {
        var (applicant, settings, now) = (delivery.Applicant, delivery.Context.Settings, delivery.Context.Now);
        RunlessMail mail = new(
            applicant.Sender, applicant.IsAuthenticated,
            applicant.IsAuthenticated && settings.IsInsider(applicant.Sender));

        // A mailbox has no sending server to try again, and a message that waits in it holds up those behind it.
        var isInMailbox = delivery.Arrival.Via == "mailbox";
        if (isInMailbox && mail.IsOwner)
        {
            return null;
        }

        var verdict = await delivery.Database.WriteAsync(tables =>
        {
            var (fromSender, fromNonOwners) = tables.RunlessMail.LastHour(mail, now);
            var verdict = HourlyLimits.ForRunlessMail(settings.Security.Limits, mail, fromSender, fromNonOwners);
            if (verdict is Verdict.Allow)
            {
                tables.RunlessMail.Add(mail, now);
                return verdict;
            }

            // That one of our messages bounced is told, though the bounce is not kept.
            delivery.Also?.Invoke(tables);
            tables.Alerts.Add(TurnedAway(mail, isInMailbox, now));
            return verdict;
        });
        if (verdict is not Verdict.Refuse refusal)
        {
            return null;
        }

        return isInMailbox ? new(550, "5.7.0 It is over limits.stored_per_sender_per_hour") : refusal.AsAnswer();
    }

    private static Alert TurnedAway(RunlessMail mail, bool isInMailbox, DateTimeOffset now) => new(
        AlertTitle.MailTurnedAway,
        $"Mail that starts no run, such as that from {Alert.Quote(mail.Sender)}, is over limits.stored_per_sender_per_hour. "
            + (isInMailbox ? "It stays in the mailbox unread." : "Its servers are told to try again later."),
        now,
        $"turned-away:{UsageTable.DayOf(now)}");
}
