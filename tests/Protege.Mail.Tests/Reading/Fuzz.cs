using System.Text;
using Protege.Mail.Reading;

namespace Protege.Mail.Tests.Reading;

internal static class Fuzz
{
    private static readonly string[] Pieces =
    [
        "\n", "\n\n", "\r", "--", "=?utf-8?b?", "=?x?q?=FF?=", "?=", "<", ">", "\"", "(", ";", ":", "@", "\0", "\e$B",
        "&#xD800;", "\nContent-Type: message/rfc822\n\n", "\nContent-Type: text/html; charset=utf-16\n",
        "\nContent-Type: text/calendar\n", "\nContent-Type: text/rtf\n", "\nContent-Transfer-Encoding: x-uuencode\n",
        "; name*=utf-7''+2AA-", "\nFrom: é@xn--\n",
        "\nDate: 31 Dec 9999 23:59:59 -2359\n", "\nContent-Type: application/pkcs7-mime\n", "; name=\"\uFFFE\"",
    ];

    public static byte[] Damage(byte[] seed, Random random)
    {
        var bytes = seed.ToList();
        for (var edits = random.Next(1, 8); edits > 0 && bytes.Count > 0; edits--)
        {
            var at = random.Next(bytes.Count);
            switch (random.Next(4))
            {
                case 0:
                    bytes.RemoveRange(at, random.Next(Math.Min(200, bytes.Count - at)));
                    break;
                case 1:
                    bytes[at] = (byte)random.Next(256);
                    break;
                default:
                    bytes.InsertRange(at, Encoding.UTF8.GetBytes(Pieces[random.Next(Pieces.Length)]));
                    break;
            }
        }

        return [.. bytes];
    }

    public static string Join(string[] pieces, Random random, int most) =>
        string.Concat(random.GetItems(pieces, random.Next(most)));

    public static void Reader(List<byte[]> seeds, int rounds)
    {
        var random = new Random(5);
        for (var round = 0; round < rounds; round++)
        {
            try
            {
                Check(Letters.Read(Damage(seeds[round % seeds.Count], random)));
            }
            catch (UnreadableMailException refusal)
            {
                Assert.True(refusal.Answer.IsPermanent);
            }
        }
    }

    private static void Check(InboundMail mail)
    {
        Assert.DoesNotContain(mail.Subject + mail.FromName + mail.MessageId + mail.FailureSummary, char.IsControl);
        Assert.DoesNotContain(string.Concat(mail.From.Concat(mail.To).Concat(mail.ReplyTo)), char.IsControl);
        Assert.False(mail.Text.AsSpan().ContainsAny('\0', '\e', '\r'));
        Assert.Distinct(mail.Attachments.Select(file => file.FileName), StringComparer.OrdinalIgnoreCase);
        foreach (var file in mail.Attachments)
        {
            Assert.Equal(file.Size, file.Content().Length);
            Assert.True(file.FileName is [not '.', ..] && !file.FileName.AsSpan().ContainsAny('/', '\\', '\0'));
        }
    }
}
