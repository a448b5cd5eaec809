using System.Text;
using System.Text.RegularExpressions;
using MimeKit;
using Protege.Mail.Authentication;
using Protege.Mail.Smtp;
using Protege.Relay.Settings;

namespace Protege.Relay.Outbound;

/// <summary>
/// A key sends only as itself. The relay's signature vouches for the From line, so doubt is a refusal.
/// </summary>
internal sealed partial class AuthorRule(AddressBook book)
{
    public SmtpAnswer? Check(string key, string mailFrom, MessageHead? head)
    {
        if (!Owns(key, mailFrom))
        {
            return new SmtpAnswer(
                550, $"5.7.1 This key may send only as {key}@{book.Domain ?? "any domain"} or its aliases");
        }

        // Some readers end a line at a bare CR, and would find a From field that we did not.
        if (head is null || head.Fields.Any(field => !FieldShape().IsMatch(field.Raw)))
        {
            return new SmtpAnswer(550, "5.6.0 The message's header is malformed or too long");
        }

        var authors = head.Fields.Where(field => field.Name is "from" or "sender" or "resent-from" or "resent-sender");
        return head.Named("from").Count() == 1 && authors.All(field => NamesOnly(key, field.Value))
            ? null
            : new SmtpAnswer(550, "5.7.1 From and Sender must each be one address of this key");
    }

    [GeneratedRegex(@"\A[!-9;-~]+:(?>[^\r\n\0]*)(?>\r\n[ \t][^\r\n\0]*)*\z")]
    private static partial Regex FieldShape();

    [GeneratedRegex(@"\A\s*""(?>[^""\\]+|\\.)*""", RegexOptions.Singleline)]
    private static partial Regex QuotedName();

    private bool Owns(string key, string address) => EnvelopeAddress.IsValid(address) && book.OwnerOf(address) == key;

    // The parser skips what it cannot read, where another might find a second address.
    private bool NamesOnly(string key, string value) =>
        QuotedName().Replace(value, "").AsSpan().Count('@') == 1
        && InternetAddressList.TryParse(Encoding.Latin1.GetBytes(value), out var addresses)
        && addresses is [MailboxAddress author]
        && Owns(key, author.Address);
}
