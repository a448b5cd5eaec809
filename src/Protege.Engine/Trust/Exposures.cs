using Protege.Engine.Storage;
using Protege.Mail.Reading;

namespace Protege.Engine.Trust;

/// <summary>Decides what a message brings into its thread.</summary>
internal static class Exposures
{
    /// <param name="hasUnknownQuote">It quotes text that the thread does not hold.</param>
    public static Exposure Of(Applicant applicant, bool isGuest, bool hasUnknownQuote)
    {
        if (isGuest)
        {
            return Exposure.GuestMessage;
        }

        var holdsForeignText = applicant.Kind != MailKind.Person
            || hasUnknownQuote
            || applicant.Mail.HasForeignText
            || applicant.Mail.Attachments.Any(file => !file.IsDecoration);
        return holdsForeignText ? Exposure.UntrustedText : Exposure.None;
    }
}
