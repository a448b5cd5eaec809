using System.Text.RegularExpressions;

namespace Protege.Mail.Quotes;

/// <summary>
/// Recognises the From, Sent, To and Subject lines that Outlook and others put above an unmarked quote.
/// </summary>
internal static partial class HeaderBlocks
{
    private const int MaxLines = 24;
    private const RegexOptions Words =
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant | RegexOptions.ExplicitCapture;
    private const string Colon = @"\s?\*{0,2}\s?[:：]";

    private const string From = "from|von|de|da|van|från|fra|frá|lähettäjä|šalje|expeditorul|送信元"
        + "|od|nadawca|feladó|kimden|de\\sla|dari|từ|από|от|от\\sкого|від"
        + "|מאת|من|از|จาก|发件人|寄件者|寄件人|差出人|送信者|보낸\\s?사람";

    private const string Others =
        "sent|date|to|b?cc|subject|reply-to|importance|attachments|gesendet|datum|an|betreff|kopie|antwort\\san"
        + "|envoyé(\\sle)?|message\\sdu|copie\\sà|päivämäärä|dátum|dată|másolat(ot\\skap)?|kópia|predmet|pre"
        + "|prima|naslov|subiectul|destinatarul|risposta|日付|送信先|à|pour|objet|sujet|répondre\\sà"
        + "|enviado(\\sel)?|enviada(\\sem)?|fecha|para|asunto|assunto|data|inviato|a|oggetto"
        + "|verzonden|aan|onderwerp|skickat|till|kopia|ämne|sendt|dato|til|kopi"
        + "|emne|lähetetty|vastaanottaja|kopio|aihe|wysłano|do|dw"
        + "|temat|odesláno|komu|předmět|elküldve|címzett|tárgy|gönderildi|tarih"
        + "|kime|konu|trimis|către|subiect|στάλθηκε|προς|θέμα"
        + "|отправлено|дата|кому|копия|тема|надіслано|נשלח|אל|נושא|تاريخ\\sالإرسال|إلى|الموضوع|发送时间|日期|收件人|抄送|主题|寄件日期"
        + "|收件者|副本|主旨|送信日時|日時|宛先|件名|보낸\\s?날짜|날짜|받는\\s?사람|참조|제목";

    /// <summary>How many lines from <paramref name="at"/> on form a header block, with the rule above it.</summary>
    public static int Length(List<QuoteLine> lines, int at)
    {
        if (!MayBeField(lines[at].Span) && lines[at].Span is not ['*' or '-' or '_' or '=' or '—', ..])
        {
            return 0;
        }

        var isTitled = OriginalMessage().IsMatch(lines[at].Span);
        var start = at;
        if (isTitled || IsRule(lines[at].Span))
        {
            start += at + 2 < lines.Count && lines[at + 1].Span.IsEmpty ? 2 : 1;
        }

        var (end, fields, hasFrom, hasDate) = (start, 0, false, false);
        for (var next = start; next < Math.Min(lines.Count, start + MaxLines)
            && lines[next].Depth == lines[at].Depth; next++)
        {
            var line = lines[next].Span;
            var isFrom = FromField().IsMatch(line);
            if (isFrom ? !hasFrom : (hasFrom || fields < 5) && OtherField().IsMatch(line))
            {
                (end, fields, hasFrom) = (next + 1, fields + 1, hasFrom || isFrom);
                hasDate |= Attributions.HasDate(line);
            }
            else if (!hasFrom || !line.ContainsAny('@', ';'))
            {
                // Only a wrapped list of recipients may stand between two fields.
                break;
            }
        }

        // Every client gives the date. A block without one may be the sender's own draft of a message.
        var isBlock = hasFrom && hasDate && fields >= (start > at ? 2 : 3);
        return isBlock ? end - at : isTitled ? 1 : 0;
    }

    /// <summary>Labelled lines, in any language, that begin with a sender.</summary>
    public static bool LooksLikeOne(List<QuoteLine> lines, int at) =>
        at + 2 < lines.Count && MayBeField(lines[at].Span)
        && AnyField().IsMatch(lines[at].Span) && AnyField().IsMatch(lines[at + 1].Span)
        && (FromField().IsMatch(lines[at].Span)
            ? lines[at].Span.Contains('@') || OtherField().IsMatch(lines[at + 2].Span)
            : lines[at].Span is [.., '>' or ']'] && lines[at].Span.Contains('@')
                && AnyField().IsMatch(lines[at + 2].Span));

    public static bool IsField(ReadOnlySpan<char> line) => FromField().IsMatch(line) || OtherField().IsMatch(line);

    public static bool IsRule(ReadOnlySpan<char> line) => line.Length >= 3 && !line.ContainsAnyExcept("-_=—");

    // Spares most lines of a message the patterns.
    private static bool MayBeField(ReadOnlySpan<char> line) => line.ContainsAny(':', '：');

    [GeneratedRegex($@"^\*{{0,2}}({From}){Colon}", Words)]
    private static partial Regex FromField();

    [GeneratedRegex($@"^\*{{0,2}}({Others}){Colon}", Words)]
    private static partial Regex OtherField();

    [GeneratedRegex($@"^\*{{0,2}}[\p{{L}}\p{{M}}][\p{{L}}\p{{M}} -]{{0,24}}{Colon}(?!//)")]
    private static partial Regex AnyField();

    [GeneratedRegex(
        @"^\*?[-_=]{2,40}\s?(original\s?(message|mail|nachricht|appointment)|reply\smessage"
        + @"|replied\smessage|ursprüngliche\snachricht|original-nachricht"
        + @"|message\sd['’]origine|(message|mail)\soriginal|mensaje\soriginal|mensagem\soriginal|messaggio\soriginale"
        + @"|oorspronkelijk\sbericht|origineel\sbericht|ursprungligt\smeddelande"
        + @"|originalmeddelande|oprindelig\s(meddelelse|besked)"
        + @"|opprinnelig\smelding|alkuperäinen\sviesti|wiadomość\soryginalna|oryginalna\swiadomość"
        + @"|původní\s(zpráva|e-mail)|eredeti\süzenet|исходное\sсообщение"
        + @"|原始邮件|原始郵件|邮件原件|元のメッセージ|원본\s(메시지|메일))\s?[-_=]{2,40}\*?$", Words)]
    private static partial Regex OriginalMessage();
}
