using Protege.Engine.Storage;
using Protege.Mail.Reading;

namespace Protege.Engine.Trust;

/// <summary>Decides what a message brings into its thread.</summary>
internal static class Exposures
{
    /// <param name="hasUnknownQuote">It quotes text that the thread does not hold.</param>
    public static Mark Of(Applicant applicant, bool isGuest, bool hasUnknownQuote, bool hasForeignSubject)
    {
        var (mail, sender) = (applicant.Mail, applicant.Sender);
        if (isGuest)
        {
            return new(Exposure.GuestMessage, $"a message from the guest {sender}");
        }

        if (applicant.IsConfirmed)
        {
            return Mark.ForeignText($"an unproved message that {sender} confirmed");
        }

        if (applicant.HasUncoveredContent)
        {
            return Mark.ForeignText($"a message from {sender} whose signature leaves out how its body is read");
        }

        if (applicant.Kind is not (MailKind.Person or MailKind.Reaction))
        {
            return Mark.ForeignText($"automated mail from {sender}");
        }

        if (mail.HasForeignText)
        {
            return Mark.ForeignText($"a message or invitation that {sender} forwarded");
        }

        if (hasUnknownQuote)
        {
            return Mark.ForeignText($"text that {sender} quoted");
        }

        if (mail.Attachments.FirstOrDefault(file => !file.IsDecoration) is { } attached)
        {
            return Mark.ForeignText($"the attachment {attached.FileName}");
        }

        if (applicant.HasUncoveredSubject && hasForeignSubject)
        {
            return Mark.ForeignText($"the subject \"{mail.Subject}\", which the signature of {sender} leaves out");
        }

        return hasForeignSubject
            ? Mark.ForeignText($"the subject \"{mail.Subject}\", which no owner chose")
            : Mark.None;
    }
}
