using MimeKit;
using Protege.Mail.Quotes;

namespace Protege.Mail.Reading;

internal static class MailReader
{
    /// <param name="raw">
    /// The whole message, from position 0. Seekable; keep it open while attachments are copied.
    /// </param>
    /// <exception cref="UnreadableMailException">
    /// There is no message, or it passes one of the stated limits.
    /// </exception>
    public static InboundMail Read(Stream raw)
    {
        var budget = new ParseBudget();
        var message = MessageLoader.Load(raw, budget, depth: 0);
        var headers = new MailHeaders(message);
        using var digest = new MessageDigest(message);
        var body = new BodyWalker(digest, budget).Read(message);
        var mail = new InboundMail
        {
            MessageId = headers.Ids(HeaderId.MessageId).FirstOrDefault(),
            InReplyTo = headers.Ids(HeaderId.InReplyTo).FirstOrDefault(),
            References = headers.Ids(HeaderId.References),
            From = headers.Addresses(HeaderId.From),
            FromName = headers.FromName(),
            ReplyTo = headers.Addresses(HeaderId.ReplyTo),
            To = headers.Addresses(HeaderId.To),
            Cc = headers.Addresses(HeaderId.Cc),
            HasDate = headers.Has("Date"),
            DateOffset = headers.DateOffset(),
            Subject = headers.Text("Subject") ?? "",
            Text = body.Text,
            Html = body.Html,
            Attachments = body.Attachments,
            AnsweredEventUid = body.AnsweredEventUid,
            Recursion = headers.Recursion(),
            ReturnPath = headers.ReturnPath(),
            ThreadIndex = headers.Raw("Thread-Index"),
            ThreadTopic = headers.Text("Thread-Topic"),
            Fingerprint = digest.Fingerprint,
        };
        var (kind, reason) = AutomatedMail.Judge(mail, headers, body);
        mail = mail with
        {
            Kind = kind,
            KindReason = reason,
            ForeignTextStart = body.ForeignTextStart,
            HasForeignText = body.ForeignTextStart is not null
                || Forwards.AreIn(mail.Text, mail.Subject, isReply: mail.InReplyTo is not null),
        };
        return DeliveryReport.AddTo(mail, headers, body, raw);
    }
}
