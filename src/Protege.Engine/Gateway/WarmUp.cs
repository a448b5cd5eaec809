using Protege.Mail.Composing;
using Protege.Mail.Quotes;
using Protege.Mail.Reading;

namespace Protege.Engine.Gateway;

/// <summary>
/// Loads the code on a message's way while the gateway starts, so that the first sender does not wait for it.
/// </summary>
internal static class WarmUp
{
    /// <summary>Writes a message and reads it again.</summary>
    public static void Mail()
    {
        OutgoingMail mail = new()
        {
            MessageId = MessageIds.New("localhost"),
            Date = DateTimeOffset.UnixEpoch,
            From = Addressing.LocalUser,
            To = [Addresses.TryParse(Addressing.LocalUser, out var bare) ? bare : ""],
            Subject = Subjects.Reply("Start"),
            Body = "Start",
        };
        QuoteTrimmer.HasQuote(MailReader.Read(new MemoryStream(MailComposer.Compose(mail))).Text);
    }
}
