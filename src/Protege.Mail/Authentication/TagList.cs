namespace Protege.Mail.Authentication;

/// <summary>The <c>name=value; name=value</c> lists of DKIM (RFC 6376 section 3.2), which DMARC borrows.</summary>
internal static class TagList
{
    /// <summary>Null when a tag is malformed or repeated, which voids the whole list.</summary>
    public static Dictionary<string, string>? Parse(string text)
    {
        var tags = new Dictionary<string, string>(StringComparer.Ordinal);
        return Split(text).All(tag => tag.Name.Length > 0 && tags.TryAdd(tag.Name, tag.Value)) ? tags : null;
    }

    /// <summary>The tags in order. A part that is no tag has an empty name.</summary>
    public static IEnumerable<(string Name, string Value)> Split(string text) =>
        from part in text.Split(';', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries)
        let sign = part.IndexOf('=')
        select (part[..Math.Max(sign, 0)].TrimEnd(), part[(sign + 1)..].TrimStart());

    /// <summary>The items of a value that is a list with colons, in lower case.</summary>
    public static string[] Items(string value) => value.ToLowerInvariant().Split(':', StringSplitOptions.TrimEntries);

    public static byte[]? Base64(string? value)
    {
        var bytes = new byte[value?.Length ?? 0];
        return value is not null && Convert.TryFromBase64String(value, bytes, out var length) ? bytes[..length] : null;
    }
}
