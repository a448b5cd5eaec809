using System.Buffers;
using System.Globalization;
using System.Net;
using System.Text;
using MimeKit;

namespace Protege.Mail.Fields;

internal static class Addresses
{
    private const string Alphanumerics = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789";

    private static readonly SearchValues<char> DomainCharacters = SearchValues.Create(Alphanumerics + "-_.");
    private static readonly SearchValues<char> DotAtomCharacters =
        SearchValues.Create(Alphanumerics + "!#$%&'*+-/=?^_`{|}~.");

    /// <summary>
    /// Takes exactly one mailbox, with or without a display name. The local part must be ASCII, since nothing else
    /// can be sent without SMTPUTF8.
    /// </summary>
    public static bool TryParse(string text, out string bare)
    {
        bare = text.Trim();
        if (IsBare(bare))
        {
            return true;
        }

        // The lenient parser reads "a@x b@y" as one mailbox, so the text must also end where the address does.
        var written = bare;
        bare = written.Length <= 1000 && !written.Any(char.IsControl)
            && InternetAddressList.TryParse(written, out var list)
            && list is [MailboxAddress { Route.Count: 0 } mailbox]
            && (written.EndsWith('>')
            ? written.AsSpan().Count('<') == 1
            : written.AsSpan().Count('@') == 1 && !written.Contains('<'))
            ? WithAsciiDomain(mailbox.Address)
            : "";
        bare = IsBare(bare) ? bare : "";
        return bare.Length > 0;
    }

    /// <summary>An internationalised domain in its xn-- form. Anything else is left as it is.</summary>
    public static string WithAsciiDomain(string address)
    {
        var at = address.LastIndexOf('@');
        if (at < 0 || Ascii.IsValid(address.AsSpan(at)))
        {
            return address;
        }

        try
        {
            return string.Concat(address.AsSpan(0, at + 1), new IdnMapping().GetAscii(address, at + 1));
        }
        catch (ArgumentException)
        {
            return address;
        }
    }

    // RFC 5321, 4.1.2 and 4.5.3.1. Longer local parts than its 64 are in real use, as reply
    // addresses of ticket systems.
    private static bool IsBare(string address) =>
        address.Length <= 254 && address.LastIndexOf('@') is > 0 and var at
        && IsLocalPart(address.AsSpan(0, at)) && IsDomain(address.AsSpan(at + 1));

    private static bool IsLocalPart(ReadOnlySpan<char> local) => local is ['"', .. var quoted, '"']
        ? !quoted.IsEmpty && !quoted.ContainsAnyExceptInRange(' ', '~') && !quoted.ContainsAny("\"\\<>@")
        : IsDotted(local, DotAtomCharacters);

    private static bool IsDomain(ReadOnlySpan<char> domain) => domain is ['[', .. var literal, ']']
        ? !literal.Contains('%') && IPAddress.TryParse(literal.StartsWith("IPv6:") ? literal[5..] : literal, out _)
        : IsDotted(domain, DomainCharacters);

    private static bool IsDotted(ReadOnlySpan<char> text, SearchValues<char> allowed) =>
        text is [not '.', ..] and [.., not '.'] && !text.ContainsAnyExcept(allowed) && text.IndexOf("..") < 0;
}
