using System.Text.RegularExpressions;
using MimeKit;
using Protege.Mail.Fields;
using Protege.Mail.Reading.Html;

namespace Protege.Mail.Reading;

/// <summary>Finds the mail that a client sends when its user picks an emoji for a message.</summary>
internal static partial class Reactions
{
    private const int LongestBanner = 200;
    private const int LongestBannerHtml = 20_000;

    /// <summary>RFC 9078, 2.</summary>
    public static bool IsStandardPart(MimeEntity part) =>
        string.Equals(part.ContentDisposition?.Disposition, "reaction", StringComparison.OrdinalIgnoreCase);

    /// <summary>False where the sender also wrote or attached something, which may need an answer.</summary>
    public static bool IsAllOf(InboundMail mail, MimeEntity? body)
    {
        if ((mail.InReplyTo is null && mail.References.Count == 0) || body is null)
        {
            return false;
        }

        return IsReaction(body) || HasOutlookBanner(mail);
    }

    private static bool IsReaction(MimeEntity entity) => entity switch
    {
        // The other forms are for clients that know no reactions, and related parts are those forms' pictures.
        Multipart forms when forms.ContentType.IsMimeType("multipart", "alternative") => forms.Any(IsReaction),
        Multipart parts when parts.ContentType.IsMimeType("multipart", "mixed") =>
            parts.Count > 0 && parts.All(IsReaction),
        Multipart parts => parts.Count > 0 && IsReaction(parts[0]),
        _ => IsStandardPart(entity)
            || (entity.ContentType.IsMimeType("text", "vnd.google.email-reaction+json") && !entity.IsAttachment),
    };

    // Outlook marks a reaction by no field or part. Its banner is in the sender's language, but its picture is not.
    private static bool HasOutlookBanner(InboundMail mail)
    {
        if (PlainBanner().IsMatch(OneLine.Prefix(mail.Text, LongestBanner * 2)))
        {
            return true;
        }

        var html = OneLine.Prefix(mail.Html, LongestBannerHtml);
        var banner = html[..Math.Max(0, html.IndexOf("<hr", StringComparison.OrdinalIgnoreCase))];
        return banner.Contains(".cdn.office.net/assets/reaction/", StringComparison.Ordinal)
            && HtmlText.Render(banner.ToString()).Trim() is [.., ':' or '：'] line
            && line.Length < LongestBanner
            && !line.Contains("\n\n", StringComparison.Ordinal);
    }

    // "[0]" takes a reaction back.
    [GeneratedRegex(
        @"\A\s*\[(like|heart|celebrate|laugh|surprised|sad|0)\][^\n]{1,200}[:：]\s*(\n_{5,}|\z)",
        RegexOptions.ExplicitCapture)]
    private static partial Regex PlainBanner();
}
