using System.Text.RegularExpressions;

namespace Protege.Mail.Fields;

/// <summary>Reply and forward prefixes, as mail clients write them in many languages.</summary>
internal static partial class Subjects
{
    private const RegexOptions Words =
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant | RegexOptions.ExplicitCapture;

    // "Re[2]:", "Re(2):", "Re^2:", the French "Re :" and the full-width colon.
    private const string Colon = @"(\[\d{1,3}\]|\(\d{1,3}\)|\^\d{1,3})?\s?[:：]\s*";

    // "VS" is a reply in Finnish and a forward in Danish and Norwegian, so it stands in both lists.
    private const string ReplyWords =
        "re|aw|antw|antwort|sv|vs|res|r|rif|odp|ynt|atb|vá|ats|odg|bls|trả lời|απ|σχετ|отв|ответ|відп"
        + "|השב|תשובה|رد|پاسخ|ตอบกลับ|回复|回覆|答复|答覆|返信|회신|답장";

    private const string ForwardWords =
        @"fwd?|wg|tr|rv|enc|i|vs|vb|vl|pd|doorst|videresend|redir\.?|[iİ]lt|továbbítás|fs|trs|πρθ|пересл|הועבר"
        + "|إعادة توجيه|chuyển tiếp|ส่งต่อ|转发|轉寄|轉發|転送|전달";

    /// <summary>The subject behind a single "Re: ".</summary>
    public static string Reply(string subject) => $"Re: {Strip(OneLine.Of(subject), alsoForwards: false)}".TrimEnd();

    /// <summary>The subject without reply and forward prefixes, as Outlook's Thread-Topic has it.</summary>
    public static string Topic(string subject) => Strip(OneLine.Of(subject), alsoForwards: true);

    public static bool IsReply(string subject) => ReplyPrefix().IsMatch(WithoutTag(subject));

    public static bool IsForward(string subject) => ForwardPrefix().IsMatch(WithoutTag(subject));

    // Gateways and lists put "[EXTERNAL]" or their name first.
    private static ReadOnlySpan<char> WithoutTag(ReadOnlySpan<char> subject) =>
        subject.StartsWith('[') && subject.IndexOf(']') is > 0 and var end && !subject[..end].Contains(':')
            ? subject[(end + 1)..].TrimStart()
            : subject.TrimStart('[');

    private static string Strip(ReadOnlySpan<char> subject, bool alsoForwards)
    {
        var tag = ReadOnlySpan<char>.Empty;
        while (true)
        {
            var length = Length(ReplyPrefix(), subject);
            length = length == 0 && alsoForwards ? Length(ForwardPrefix(), subject) : length;
            if (length > 0)
            {
                subject = subject[length..];
            }
            else if (Length(Tag(), subject) is > 0 and var tagLength && (tag.IsEmpty || subject.StartsWith(tag)))
            {
                // "Re: [list] Re: [list] Plan" keeps its tag once.
                tag = subject[..tagLength];
                subject = subject[tagLength..];
            }
            else
            {
                return string.Concat(tag, subject);
            }
        }
    }

    private static int Length(Regex prefix, ReadOnlySpan<char> subject)
    {
        var matches = prefix.EnumerateMatches(subject);
        return matches.MoveNext() ? matches.Current.Length : 0;
    }

    [GeneratedRegex($"^({ReplyWords}){Colon}", Words)]
    private static partial Regex ReplyPrefix();

    [GeneratedRegex($"^({ForwardWords}){Colon}", Words)]
    private static partial Regex ForwardPrefix();

    [GeneratedRegex(@"^\[[^\]]{1,40}\] ")]
    private static partial Regex Tag();
}
