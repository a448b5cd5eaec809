using System.Text.RegularExpressions;

namespace Protege.Mail.Smtp;

internal static partial class EnvelopeAddress
{
    // RFC 3696 §3. Forwarders exceed the 64 octets that RFC 5321 gives a local part, so only the whole is bounded.
    private const int MaxLength = 320;

    // RFC 5321 §4.1.2 with the UTF-8 of RFC 6531. Dots may stand anywhere in a local part, as they do in real ones.
    // U+FFFD is what bytes that were not UTF-8 have become.
    private const string Wide = @"\u00A1-\u2027\u2030-\uFFFC";
    private const string Atoms = $@"[-A-Za-z0-9!#$%&'*+/=?^_`{{|}}~.{Wide}]+";
    private const string Quoted = $@"""(?:[ !\#-\[\]-~{Wide}]|\\[ -~])*""";
    private const string Label = $"[-A-Za-z0-9_{Wide}]+";

    /// <summary>Whether the text is one address that can stand in an SMTP command as it is.</summary>
    public static bool IsValid(string address) => address.Length <= MaxLength && Mailbox().IsMatch(address);

    [GeneratedRegex($@"\A(?:{Atoms}|{Quoted})@(?:{Label}(?:\.{Label})*|\[[A-Za-z0-9:.]+\])\z")]
    private static partial Regex Mailbox();
}
