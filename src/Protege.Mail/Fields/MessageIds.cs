using System.Security.Cryptography;

namespace Protege.Mail.Fields;

/// <summary>Message-IDs, always with their angle brackets and their case.</summary>
internal static class MessageIds
{
    // One ID and its field name must fit a line of 998 characters (RFC 5322, 2.1.1).
    private const int MaxLength = 900;

    /// <summary>Holds 160 random bits, so only those who were sent the message can refer to it.</summary>
    public static string New(string domain) =>
        $"<{Addresses.WithAsciiDomain($"{RandomNumberGenerator.GetHexString(40, lowercase: true)}@{domain}")}>";

    /// <summary>Takes one ID, with or without brackets. Real IDs often lack the @, so it is not required.</summary>
    public static bool TryNormalize(string text, out string id)
    {
        var inner = text.AsSpan().Trim();
        inner = inner is ['<', .. var bracketed, '>'] ? bracketed.Trim() : inner;
        var isValid = inner.Length is > 0 and <= MaxLength && !inner.ContainsAnyExceptInRange('!', '~')
            && !inner.ContainsAny('<', '>');
        id = isValid ? $"<{inner}>" : "";
        return isValid;
    }

    /// <summary>The IDs in a header's value, whatever comments, commas and folds lie among and within them.</summary>
    public static List<string> FindAll(string value)
    {
        List<string> ids = [];
        var rest = value.AsSpan();
        while (rest.IndexOf('>') is >= 0 and var end)
        {
            if (rest[..end].LastIndexOf('<') is >= 0 and var start
                && TryNormalize(
                string.Concat(rest[start..(end + 1)].ToString().Split([' ', '\t', '\r', '\n'])), out var id))
            {
                ids.Add(id);
            }

            rest = rest[(end + 1)..];
        }

        if (ids.Count == 0)
        {
            var words = value.Split([' ', '\t', '\r', '\n', ','], StringSplitOptions.RemoveEmptyEntries);
            foreach (var word in words)
            {
                if ((words.Length == 1 || word.Contains('@')) && TryNormalize(word.Trim('<', '>'), out var id))
                {
                    ids.Add(id);
                }
            }
        }

        return ids;
    }
}
