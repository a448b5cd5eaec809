using System.Text.RegularExpressions;

namespace Protege.Mail.Composing;

/// <summary>Which headers a model may add: none that routes, threads, authenticates or asks for a receipt.</summary>
internal static partial class ExtraHeaders
{
    public const int MaxCount = 20;

    public static bool IsAllowed(string name) => Harmless().IsMatch(name) && !ActedOn().IsMatch(name);

    [GeneratedRegex(
        @"^(Importance|Priority|Sensitivity|Keywords|Comments|Organization|Content-Language"
        + @"|Expires|Reply-By|X-MSMail-Priority|X-[a-z0-9-]{1,60})\z",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant | RegexOptions.ExplicitCapture)]
    private static partial Regex Harmless();

    // Private headers that servers, sending services and clients obey: X-SMTPAPI and X-MC-BccAddress add recipients,
    // X-Confirm-Reading-To asks for a receipt, X-Image-URL is fetched.
    [GeneratedRegex(
        "^X-(Protege|MS-|Microsoft|Google|Gm-|SES-|Amz|SMTP|MC-|MJ-|PM-|SG-"
        + "|MSYS|Mail(gun|jet|in)|Sib-|Postal|Original|Forward"
        + "|Envelope|Resent|Delivered|Failed|Loop|Auto|Spam|Virus|Auth|DKIM"
        + "|Received|Sieve|Apple|Mozilla|Thread|List|Face|Image)"
        + "|-(To|B?cc|From|Sender|Rcpt|Recipients?|Receiver|Reply|Return|Receipt"
        + "|Confirm|Notify|Notification|Redirect|Route|PMRQC)(-|$)",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant | RegexOptions.ExplicitCapture)]
    private static partial Regex ActedOn();
}
