using System.Text;

namespace Protege.Testing;

/// <summary>A file with a few bytes cut, changed or put in.</summary>
public static class Damaged
{
    private static readonly string[] Pieces =
    [
        "\n", "\n\n", "\r", "--", "=?utf-8?b?", "=?x?q?=FF?=", "?=", "<", ">", "\"", "(", ";", ":", "@", "\0", "\e$B",
        "&#xD800;", "\nContent-Type: message/rfc822\n\n", "\nContent-Type: text/html; charset=utf-16\n",
        "\nContent-Type: text/calendar\n", "\nContent-Type: text/rtf\n", "\nContent-Transfer-Encoding: x-uuencode\n",
        "; name*=utf-7''+2AA-", "\nFrom: é@xn--\n",
        "\nDate: 31 Dec 9999 23:59:59 -2359\n", "\nContent-Type: application/pkcs7-mime\n", "; name=\"\uFFFE\"",
    ];

    public static byte[] Copy(byte[] seed, Random random)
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
}
