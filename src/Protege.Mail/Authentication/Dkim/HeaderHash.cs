using System.Security.Cryptography;
using System.Text;

namespace Protege.Mail.Authentication.Dkim;

/// <summary>The SHA-256 that a DKIM signature signs (RFC 6376 section 3.7).</summary>
internal static class HeaderHash
{
    /// <param name="signature">The signature's own field, with nothing after <c>b=</c>.</param>
    public static byte[] Of(
        IEnumerable<HeaderField> fields, IEnumerable<string> names, HeaderField signature, bool relaxed)
    {
        // Section 5.4.2: a repeated name takes its fields from the bottom up, and then takes nothing.
        var unused = fields.GroupBy(each => each.Name)
            .ToDictionary(same => same.Key, same => new Stack<HeaderField>(same));
        var text = new StringBuilder();
        foreach (var name in names)
        {
            if (unused.TryGetValue(name, out var stack) && stack.TryPop(out var field))
            {
                text.Append(relaxed ? Relax(field) : field.Raw).Append("\r\n");
            }
        }

        text.Append(relaxed ? Relax(signature) : signature.Raw);
        return SHA256.HashData(Encoding.Latin1.GetBytes(text.ToString()));
    }

    private static string Relax(HeaderField field)
    {
        var words = field.Value.Replace("\r\n", "").Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries);
        return $"{field.Name}:{string.Join(' ', words)}";
    }
}
