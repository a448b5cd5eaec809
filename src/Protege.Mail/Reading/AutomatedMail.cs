using System.Text.RegularExpressions;
using MimeKit;
using Protege.Mail.Fields;

namespace Protege.Mail.Reading;

internal readonly record struct KindVerdict(MailKind Kind, string Reason);

/// <summary>
/// Tells machines' mail from people's. Wording alone never makes a bounce: people write about bounces too.
/// </summary>
internal static partial class AutomatedMail
{
    private const RegexOptions Words =
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant | RegexOptions.ExplicitCapture;

    public static KindVerdict Judge(InboundMail mail, MailHeaders headers, MailBody body)
    {
        var sender = LocalPart(mail.From.Count > 0 ? mail.From[0] : "");
        var verdict = AsReport(mail, headers, body)
            ?? AsBounce(mail, headers, body, sender)
            ?? AsAgent(mail)
            ?? AsAutoReply(mail, headers)
            ?? AsReaction(mail, headers)
            ?? AsNotification(headers, sender)
            ?? new(MailKind.Person, "nothing marks it as automated");
        return WithEnvelope(verdict, mail.ReturnPath);
    }

    /// <summary>Whether the address is, by its name, one that no person reads.</summary>
    public static bool IsMachine(string address) => LocalPart(address) is var name
        && (DaemonSender().IsMatch(name) || Postmaster().IsMatch(name) || NoReplySender().IsMatch(name)
            || ServiceSender().IsMatch(name));

    public static KindVerdict WithEnvelope(KindVerdict verdict, string? envelopeFrom)
    {
        if (envelopeFrom is null || verdict.Kind is MailKind.Bounce or MailKind.Report or MailKind.AutoReply)
        {
            return verdict;
        }

        // RFC 5321, 4.5.5: mail from the null sender is a notice about other mail, and takes no answer.
        var address = envelopeFrom.Trim('<', '>', ' ');
        return address.Length == 0 ? new(MailKind.Bounce, "its envelope sender is null")
            : DaemonSender().IsMatch(LocalPart(address)) ? new(MailKind.Bounce, "its envelope sender is a mail daemon")
            : verdict;
    }

    private static KindVerdict? AsReport(InboundMail mail, MailHeaders headers, MailBody body)
    {
        if (ReportType(headers.ContentType) is { } reportType)
        {
            var isBounce = reportType.EndsWith("delivery-status", StringComparison.Ordinal)
                && !DeliveryReport.IsReceipt(body);
            return new(isBounce ? MailKind.Bounce : MailKind.Report, $"it is a {reportType} report");
        }

        return headers.Has("TLS-Report-Domain") || headers.Has("X-Apple-Unsubscribe")
            || (body.Enclosed.Count > 0 && body.Enclosed[0].Headers.Contains("X-HmXmrOriginalRecipient"))
            || (mail.Attachments.Count > 0 && DmarcSubject().IsMatch(mail.Subject))
            ? new(MailKind.Report, "it is a mail provider's report")
            : null;
    }

    /// <summary>
    /// Null for a message that is no report. A report's fields may also come bare, as the whole body.
    /// </summary>
    private static string? ReportType(ContentType? type) => type?.MimeType.ToLowerInvariant() switch
    {
        // RFC 6522. Some servers leave the report type out, and they all send bounces.
        "multipart/report" => OneLine.Of(type.Parameters["report-type"] ?? "delivery-status", 40).ToLowerInvariant(),
        { } bare when DeliveryReport.IsFieldsType(bare) => type.MediaSubtype.ToLowerInvariant(),
        _ => null,
    };

    private static KindVerdict? AsBounce(InboundMail mail, MailHeaders headers, MailBody body, string sender)
    {
        if (DaemonSender().IsMatch(sender)
            || (sender.Length == 0 && headers.Raw("From") is { } from && from.Contains("<>")))
        {
            return new(MailKind.Bounce, "it comes from a mail daemon");
        }

        if (headers.Has("X-Failed-Recipients"))
        {
            return new(MailKind.Bounce, "it has X-Failed-Recipients");
        }

        var isPostmaster = Postmaster().IsMatch(sender);
        var isMachine = isPostmaster || ServiceSender().IsMatch(sender) || NoReplySender().IsMatch(sender)
            || mail.ReturnPath is ""
            || (mail.Recursion is null && AutoSubmitted(headers) is not null);
        if (!isMachine)
        {
            return null;
        }

        var opening = OneLine.Prefix(mail.Text, 2000);
        var tellsOfFailure = BounceWording.IsSubject(mail.Subject) || body.Reports.Count > 0
            || BounceWording.IsServiceNotice(opening)
            || (isPostmaster && (body.Enclosed.Count > 0 || BounceWording.IsText(opening)))
            || (headers.Has("X-MLServer") && BounceWording.IsText(opening));
        return tellsOfFailure ? new(MailKind.Bounce, "a mail system tells of a failed delivery") : null;
    }

    private static KindVerdict? AsAgent(InboundMail mail) =>
        mail.Recursion is null ? null : new(MailKind.Agent, "it has X-Protege-Recursion");

    private static KindVerdict? AsReaction(InboundMail mail, MailHeaders headers) =>
        Reactions.IsAllOf(mail, headers.Body) ? new(MailKind.Reaction, "it is an emoji reaction") : null;

    private static KindVerdict? AsAutoReply(InboundMail mail, MailHeaders headers)
    {
        if (AutoSubmitted(headers) is "auto-replied")
        {
            return new(MailKind.AutoReply, "it has Auto-Submitted: auto-replied");
        }

        foreach (var field in (ReadOnlySpan<string>)["X-Autoreply", "X-Autorespond", "X-Autoresponder",
            "X-Autoreply-From", "X-Mail-Autoreply", "X-Vacation"])
        {
            if (Keyword(headers, field) is not (null or "no" or "false"))
            {
                return new(MailKind.AutoReply, $"it has {field}");
            }
        }

        if (Keyword(headers, "Precedence") is "auto_reply" || Keyword(headers, "X-Precedence") is "auto_reply"
            || Keyword(headers, "X-Apple-Action") is "vacation" || Keyword(headers, "X-Autogenerated") is "reply"
            || Keyword(headers, "X-Post-MessageClass") is "9")
        {
            return new(MailKind.AutoReply, "it has an auto-responder's header");
        }

        // A person may well write "Out of office: Friday", but not as the subject of a reply.
        var isAnswer = mail.InReplyTo is not null || AutoSubmitted(headers) is not null;
        return AutoReplySubject().IsMatch(mail.Subject) || (isAnswer && AbsenceSubject().IsMatch(mail.Subject))
            ? new(MailKind.AutoReply, "its subject is an auto-responder's")
            : null;
    }

    private static KindVerdict? AsNotification(MailHeaders headers, string sender)
    {
        if (AutoSubmitted(headers) is { } how)
        {
            return new(MailKind.Notification, $"it has Auto-Submitted: {how}");
        }

        if (Keyword(headers, "Precedence") is "bulk" or "list" or "junk")
        {
            return new(MailKind.Notification, $"it has Precedence: {Keyword(headers, "Precedence")}");
        }

        foreach (var field in (ReadOnlySpan<string>)["List-Id", "List-Unsubscribe", "List-Post", "List-Help",
            "List-Subscribe", "List-Owner", "List-Archive", "Mailing-List"])
        {
            if (headers.Has(field))
            {
                return new(MailKind.Notification, $"it has {field}");
            }
        }

        return NoReplySender().IsMatch(sender) || Postmaster().IsMatch(sender)
            ? new(MailKind.Notification, "its sender takes no replies")
            : null;
    }

    // RFC 3834, 5: any keyword but "no" marks automatic mail.
    private static string? AutoSubmitted(MailHeaders headers) =>
        Keyword(headers, "Auto-Submitted") is not ("no" or "") and var how ? how : null;

    private static string? Keyword(MailHeaders headers, string field) =>
        headers.Raw(field) is { } value ? OneLine.Of(value.Split([';', '(', ' '], 2)[0], 40).ToLowerInvariant() : null;

    private static string LocalPart(string address) =>
        OneLine.Prefix(address.LastIndexOf('@') is >= 0 and var at ? address.AsSpan(0, at) : address, 128).ToString();

    [GeneratedRegex(
        @"^(mail(er)?[-_.]?d(a?e|ea)mon|mail[-_.]?delivery[-_.]?(sub)?system|mdaemon|mmdf)($|[-+_.])", Words)]
    private static partial Regex DaemonSender();

    [GeneratedRegex("^post[-_.]?master$", Words)]
    private static partial Regex Postmaster();

    [GeneratedRegex("^(owner-.+|.+-(admin|owner|request|bounces?)|bounces?([-+].*)?)$", Words)]
    private static partial Regex ServiceSender();

    [GeneratedRegex(
        @"(^|[-+_.])(no[-_.]?(reply|replies|responder|response)|do[-_.]?not[-_.]?(reply|respond)|dont[-_.]?reply"
        + @"|ne[-_.]?pas[-_.]?repondre|nicht[-_.]?antworten|keine[-_.]?antwort|nao[-_.]?respond(a|er))($|[-+_.0-9])",
        Words)]
    private static partial Regex NoReplySender();

    // RFC 7489, 7.2.1.1.
    [GeneratedRegex(@"^(\[[^\]]{1,20}\] ?)?Report Domain: ?\S+ Submitter: ", Words)]
    private static partial Regex DmarcSubject();

    [GeneratedRegex(
        @"^(auto(matic|mated)?[- ]?(reply|response|svar|antwort)|out of (the )?office auto[- ]?reply"
        + "|automatische antwort|réponse automatique|respuesta automática|resposta automática|risposta automatica"
        + "|automatisch antwoord|automatisk[t]? svar|automaattinen vastaus|odpowiedź automatyczna|automatická odpověď"
        + "|automatikus válasz|otomatik yanıt|автоматический ответ|автоответ"
        + "|自動応答|自動返信|自动回复|自动答复|自動回覆|자동 회신) ?[:：]", Words)]
    private static partial Regex AutoReplySubject();

    [GeneratedRegex(
        @"^(out of (the )?office|abwesenheitsnotiz|abwesend|absence|fuera de la oficina|fuori sede|afwezig|auto:)",
        Words)]
    private static partial Regex AbsenceSubject();
}
