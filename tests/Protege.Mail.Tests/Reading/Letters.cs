using System.Text;
using Protege.Mail.Reading;

namespace Protege.Mail.Tests.Reading;

/// <summary>Builds small raw messages and reads them.</summary>
internal static class Letters
{
    public const string Alice = "From: Alice <alice@example.com>\n";

    public static byte[] Png { get; } = [0x89, .. "PNG\r\n\x1A\n"u8, 0, 0, 0, 13];

    public static InboundMail Read(string raw) => Read(Encoding.UTF8.GetBytes(raw));

    public static InboundMail Read(byte[] raw) => MailReader.Read(new MemoryStream(raw));

    public static string Part(string type, string content) => $"Content-Type: {type}\n\n{content}";

    public static string File(string type, byte[] content, string headers = "") =>
        $"{headers}Content-Type: {type}\nContent-Transfer-Encoding: base64\n\n"
        + Convert.ToBase64String(content, Base64FormattingOptions.InsertLineBreaks);

    public static string Multipart(string subtype, params string[] parts)
    {
        var boundary = $"b{parts.Sum(part => part.Length)}x";
        return $"Content-Type: multipart/{subtype}; boundary={boundary}\n\n"
            + string.Concat(parts.Select(part => $"--{boundary}\n{part}\n")) + $"--{boundary}--\n";
    }

    public static string Repeat(string text, int count) => new StringBuilder().Insert(0, text, count).ToString();

    public static byte[] Content(this MailAttachment attachment)
    {
        using var copy = new MemoryStream();
        attachment.CopyTo(copy);
        return copy.ToArray();
    }
}
