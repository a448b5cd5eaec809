using System.Text.RegularExpressions;
using Protege.Mail.Fields;

namespace Protege.Mail.Quotes;

/// <summary>Recognises a message that was forwarded in the text and not as an attachment.</summary>
internal static partial class Forwards
{
    private const string Titles =
        @"(begin\s|start\sof\s)?forwarded\s(message|e-?mail|by\s.{1,100})|(anfang\sder\s)?weitergeleiteten?\snachricht"
        + @"|(début\sdu\s)?message\s(transféré|réexpédié)|(inicio\sdel\s)?mensaje\sreenviado"
        + @"|(início\sda\s)?mensagem\s(re)?encaminhada"
        + @"|(inizio\s)?messaggio\sinoltrato|(begin\s)?doorgestuurd\sbericht|vidarebefordrat\s(meddelande|mejl|brev)"
        + @"|(start\spå\s)?videresendt\s(meddelelse|besked|melding|mail)"
        + @"|välitetty\sviesti(\salkaa)?|edelleenlähetetty\sviesti"
        + @"|wiadomość\sprzekazana(\sdalej)?|przekazana\swiadomość"
        + @"|początek\sprzekazywanej\swiadomości|treść\sprzekazanej\swiadomości"
        + @"|přeposlaná\szpráva|začátek\spřeposlané\szprávy"
        + @"|továbbított\s(üzenet|levél)(\skezdete)?|[iİ]letilen\s(ileti|mesaj)"
        + @"|yönlendirilen\sileti|mesaj\sredirecționat|προωθημένο\sμήνυμα"
        + @"|пересылаемое\sсообщение|перенаправленное\sсообщение"
        + @"|пересланное\sсообщение|начало\sпереадресованного\sсообщения|переслане\sповідомлення|הודעה\sשהועברה|转发的?邮件(信息)?"
        + @"|下面是被转发的邮件|轉寄的?郵件|開始轉寄郵件|転送されたメッセージ|転送メッセージ|メッセージを転送"
        + @"|započni\sproslijeđenu\sporuku|proslijeđena\sporuka"
        + @"|începe\smesajul\sredirecționat|začiatok\spreposlanej\ssprávy"
        + @"|preposlaná\sspráva|початок\sлиста,\sщо\sпересилається|перенаправлене\sповідомлення|message\stransmis"
        + @"|[iİ]letilmiş\smesaj|전달된\s메(시지|일)";

    // Yahoo runs the headers on in the marker's line.
    public static bool IsMarker(ReadOnlySpan<char> line) =>
        (line is ['-' or '=', ..] or [.., '-' or ':' or '：']) && Marker().IsMatch(line);

    /// <summary>
    /// Outlook marks a forward only in the subject, and introduces its text as it does a reply's. So such an
    /// introduction in a message that is no reply counts too.
    /// </summary>
    public static bool AreIn(string text, string subject, bool isReply)
    {
        if (Subjects.IsForward(subject) && !(isReply && Subjects.IsReply(subject)))
        {
            return true;
        }

        var roles = new QuoteLayout(text).Roles;
        return roles.Contains(LineRole.ForwardMarker) || (!isReply && roles.Contains(LineRole.Introduction));
    }

    [GeneratedRegex(
        $@"^[-=\s]{{0,40}}({Titles})(\s/\s[\w.]{{1,20}})?\s?([-=]{{2}}|[:：]$)",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant | RegexOptions.ExplicitCapture)]
    private static partial Regex Marker();
}
