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
    /// Takes exactly one mailbox, with or without a display name. A local part that is not ASCII can be sent only to
    /// a server with SMTPUTF8.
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
        : IsDotted(Ascii.IsValid(local) ? local : WithPlainLetters(local), DotAtomCharacters);

    /// <summary>
    /// RFC 6531, 3.3 lets other scripts stand where a letter may. What is invisible, or only another form of an ASCII
    /// character as the Kelvin sign is, could pose as another address, and is left for the caller to refuse.
    /// </summary>
    private static string WithPlainLetters(ReadOnlySpan<char> local)
    {
        StringBuilder plain = new();
        foreach (var rune in local.EnumerateRunes())
        {
            var isWritten = Rune.IsLetterOrDigit(rune) || Rune.GetUnicodeCategory(rune)
                is UnicodeCategory.NonSpacingMark or UnicodeCategory.SpacingCombiningMark;
            var isForeign = isWritten && !Ascii.IsValid(rune.ToString().Normalize(NormalizationForm.FormKC));
            plain.Append(isForeign ? "x" : $"{rune}");
        }

        return plain.ToString();
    }

    private static bool IsDomain(ReadOnlySpan<char> domain) => domain is ['[', .. var literal, ']']
        ? !literal.Contains('%') && IPAddress.TryParse(literal.StartsWith("IPv6:") ? literal[5..] : literal, out _)
        : IsDotted(domain, DomainCharacters);

    private static bool IsDotted(ReadOnlySpan<char> text, SearchValues<char> allowed) =>
        text is [not '.', ..] and [.., not '.'] && !text.ContainsAnyExcept(allowed) && text.IndexOf("..") < 0;
}
