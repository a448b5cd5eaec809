using System.Globalization;
using System.Text;
using MimeKit;
using MimeKit.Utils;
using Protege.Mail.Fields;
using Protege.Mail.Reading;
using Protege.Mail.Reading.Html;

namespace Protege.Mail.Composing;

/// <summary>Writes a message as 7-bit MIME with CRLF line endings, so that no server needs to change it.</summary>
internal static class MailComposer
{
    private const int MaxValueChars = 900;

    private static readonly FormatOptions Format = CreateFormat();

    /// <exception cref="ArgumentException">An address or the Message-ID is not valid.</exception>
    public static byte[] Compose(OutgoingMail mail)
    {
        using var message = new MimeMessage(Headers(mail)) { Body = Body(mail) };
        using var output =
            new MemoryStream(2048 + (mail.Body.Length * 3) + mail.Attachments.Sum(file => file.Content.Length / 5 * 7));
        message.WriteTo(Format, output);
        return output.ToArray();
    }

    private static IEnumerable<Header> Headers(OutgoingMail mail)
    {
        if (!MessageIds.TryNormalize(mail.MessageId, out var id))
        {
            throw new ArgumentException($"'{OneLine.Of(mail.MessageId, 100)}' is not a Message-ID.", nameof(mail));
        }

        yield return mail.FromName is { } name && OneLine.Of(name, 200) is { Length: > 0 } shown
            ? Verbatim("From", $"{DisplayName(shown)} <{Bare(mail.From)}>")
            : Verbatim("From", Bare(mail.From));

        // RFC 5322, 3.6.3: an empty group stands in where all recipients are blind.
        yield return Verbatim("To", mail.To.Count > 0
            ? string.Join(",\r\n ", mail.To.Select(Bare))
            : "undisclosed-recipients:;");
        if (mail.Cc.Count > 0)
        {
            yield return Verbatim("Cc", string.Join(",\r\n ", mail.Cc.Select(Bare)));
        }

        yield return Text("Subject", mail.Subject);
        yield return Verbatim("Date", DateUtils.FormatDate(mail.Date));
        yield return Verbatim("Message-ID", id);
        var parent = MessageIds.TryNormalize(mail.InReplyTo ?? "", out var parentId) ? parentId : null;
        if (parent is not null)
        {
            yield return Verbatim("In-Reply-To", parent);
        }

        if (ThreadHeaders.References(mail.References, parent) is { Count: > 0 } references)
        {
            yield return Verbatim("References", string.Join("\r\n ", references));
        }

        yield return Text("Thread-Topic", mail.ThreadTopic is { Length: > 0 } topic
            ? topic
            : Subjects.Topic(mail.Subject));

        // A new index on a reply would tell Outlook that a new conversation begins; without one it follows References.
        if (parent is null || mail.ThreadIndex is not null)
        {
            yield return Verbatim("Thread-Index", ThreadHeaders.Index(mail.ThreadIndex, mail.Date, id));
        }

        yield return Verbatim("Auto-Submitted", mail.IsReply ? "auto-replied" : "auto-generated");

        // Exchange goes by this header, and not by Auto-Submitted, when it holds back out-of-office replies.
        yield return Verbatim("X-Auto-Response-Suppress", "OOF, AutoReply");
        yield return Verbatim("X-Protege-Recursion", mail.Recursion.ToString(CultureInfo.InvariantCulture));
        foreach (var (field, value) in mail.Headers.Where(extra => ExtraHeaders.IsAllowed(extra.Key))
            .Take(ExtraHeaders.MaxCount))
        {
            yield return Text(field, value);
        }

        yield return Verbatim("MIME-Version", "1.0");
    }

    private static MimeEntity Body(OutgoingMail mail)
    {
        var html = string.IsNullOrWhiteSpace(mail.Html) ? null : HtmlSanitizer.Clean(mail.Html);
        MimeEntity body = TextForm("plain", html is not null && string.IsNullOrWhiteSpace(mail.Body)
            ? HtmlText.Render(html)
            : mail.Body);
        if (!mail.PlainOnly)
        {
            var page = $"<html><body><div dir=\"auto\">\n{html ?? MarkdownHtml.Render(mail.Body)}</div></body></html>";
            body = new MultipartAlternative { body, TextForm("html", page) };
        }

        // RFC 6047, 2.4. Clients show their buttons for a calendar that is one of the forms, and not a file.
        if (mail.Calendar is { } calendar)
        {
            var part = TextForm("calendar", calendar.Text);
            part.ContentType.Parameters.Add("method", calendar.Method);
            var forms = body as MultipartAlternative ?? [body];
            forms.Add(part);
            body = forms;
        }

        if (mail.Attachments.Count == 0)
        {
            return body;
        }

        var mixed = new Multipart("mixed") { body };
        var names = new FileNames();
        foreach (var file in mail.Attachments)
        {
            mixed.Add(FilePart(file, names));
        }

        return mixed;
    }

    private static TextPart TextForm(string subtype, string text)
    {
        text = text.ReplaceLineEndings("\r\n").Replace("\0", "");
        var bytes = Encoding.UTF8.GetBytes(text.EndsWith('\n') ? text : text + "\r\n");
        var part = new TextPart(subtype) { Content = new MimeContent(new MemoryStream(bytes)) };
        part.ContentType.Charset = "utf-8";
        part.ContentTransferEncoding = IsSevenBit(bytes) ? ContentEncoding.SevenBit : ContentEncoding.QuotedPrintable;
        return part;
    }

    private static bool IsSevenBit(ReadOnlySpan<byte> text)
    {
        foreach (var range in text.Split("\r\n"u8))
        {
            if (text[range].Length > MaxValueChars || text[range].ContainsAnyExceptInRange((byte)' ', (byte)'~'))
            {
                return false;
            }
        }

        return true;
    }

    private static MimePart FilePart(OutgoingAttachment file, FileNames names)
    {
        var given = OneLine.Of(file.ContentType, 200);
        var type = System.Text.Ascii.IsValid(given) && ContentType.TryParse(given, out var parsed)
            ? parsed
            : ContentType.Parse(MimeTypes.GetMimeType(FileNames.Clean(file.FileName)));

        // RFC 2046, 5: these types may not be base64, and the file's bytes must arrive unchanged.
        var isComposite = type.IsMimeType("multipart", "*") || type.IsMimeType("message", "*");
        var part = isComposite
            ? new MimePart("application", "octet-stream")
            : new MimePart(type.MediaType, type.MediaSubtype);
        if (type.IsMimeType("text", "*"))
        {
            part.ContentType.Charset =
                type.Charset ?? (System.Text.Unicode.Utf8.IsValid(file.Content) ? "utf-8" : null);
        }

        part.ContentDisposition = new ContentDisposition(ContentDisposition.Attachment);
        part.FileName = names.Claim(file.FileName, type.MimeType);
        part.ContentTransferEncoding = ContentEncoding.Base64;
        part.Content = new MimeContent(new MemoryStream(file.Content));
        return part;
    }

    private static string Bare(string address) => Addresses.TryParse(address, out var bare)
        ? bare
        : throw new ArgumentException(
            $"'{OneLine.Of(address, 100)}' is not an address that mail can be sent to.", nameof(address));

    private static string DisplayName(string name) =>
        System.Text.Ascii.IsValid(name) && !LooksEncoded(name) ? MimeUtils.Quote(name) : EncodedWords.Encode(name);

    private static Header Text(string field, string value) =>
        OneLine.Of(value, MaxValueChars) is var line && LooksEncoded(line)
        ? Verbatim(field, EncodedWords.Encode(line))
        : new(Encoding.UTF8, field, line);

    // A client would decode such text, and could find line breaks in it; encoded once more, it stays as written.
    private static bool LooksEncoded(string text) => text.Contains("=?", StringComparison.Ordinal);

    /// <summary>A header whose value is checked and folded already. Only an address may be UTF-8 (RFC 6532).</summary>
    private static Header Verbatim(string field, string value)
    {
        var header = new Header(field, "");
        header.SetRawValue(Encoding.UTF8.GetBytes($" {value}\r\n"));
        return header;
    }

    private static FormatOptions CreateFormat()
    {
        var format = FormatOptions.Default.Clone();
        format.NewLineFormat = NewLineFormat.Dos;
        format.EnsureNewLine = true;
        return format;
    }
}
