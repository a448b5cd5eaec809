using System.Text.RegularExpressions;

namespace Protege.Mail.Reading;

/// <summary>How mail systems word a failure when they do not use the standard report format.</summary>
internal static partial class BounceWording
{
    private const RegexOptions Words =
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant | RegexOptions.ExplicitCapture;

    public static bool IsSubject(string subject) => Subject().IsMatch(subject);

    public static bool IsText(ReadOnlySpan<char> text) => Text().IsMatch(text);

    /// <summary>The JSON in which Amazon SES reports a bounce, a complaint or a delivery.</summary>
    public static bool IsServiceNotice(ReadOnlySpan<char> text) => ServiceNotice().IsMatch(text);

    public static bool IsDelay(string subject, ReadOnlySpan<char> text) =>
        DelaySubject().IsMatch(subject) || DelayText().IsMatch(text);

    // A shop's "Delivery failed" is about a parcel, so a failure must be about mail or be the whole subject.
    [GeneratedRegex(
        @"^(\[[^\]]{1,20}\] ?)?(undeliver(able|ed)( ?:| mail| message|$)|returned mail|failure notice|mail system error"
        + "|(e-?mail|mail|message) (delivery (fail|status|error|problem)|bounce|not delivered|could not be delivered)"
        + "|delivery (status notification|failure ?(:|$)|notification:)|non[- ]?delivery (report|notif)|unzustellbar:"
        + "|non remis ?:|no se puede entregar:|non recapitabile:|onbestelbaar:|не удается доставить:|配信不能|退信"
        + "|メール(送信)?エラー)", Words)]
    private static partial Regex Subject();

    [GeneratedRegex(
        @"\b[45]\.\d{1,3}\.\d{1,3}\b|\b55[0-4][ -]|undeliver|(not|n't) (be )?(delivered|reach)|unable to deliver"
        + "|user unknown|unknown user|no such user|delivery (has )?fail|mailbox (is )?(full|unavailable)"
        + "|not (a )?member|loop alert"
        + "|(送信|配信|配送)(でき|に失敗)", Words)]
    private static partial Regex Text();

    [GeneratedRegex("""notificationType\\?" ?: ?\\?"(Bounce|Complaint|Delivery)""")]
    private static partial Regex ServiceNotice();

    [GeneratedRegex(
        @"^(warning: (could not send|message)|delayed mail|delivery (is )?delayed)|notification \(delay\)", Words)]
    private static partial Regex DelaySubject();

    [GeneratedRegex(
        "this is (only )?a warning( message)?( only)?[.\\s]|not need to resend|will (be retried|keep trying|retry)",
        Words)]
    private static partial Regex DelayText();
}
