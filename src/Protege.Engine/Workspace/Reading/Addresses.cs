using System.Globalization;
using System.Net;
using System.Text;

namespace Protege.Engine.Workspace.Reading;

/// <summary>Checks the addresses that people type. Each method gives the tidy form, or null for a bad one.</summary>
internal static class Addresses
{
    public const string AliasRemedy = "write a local part such as \"helper\", or a whole address.";
    public const string PatternRemedy = "write one address or pattern, such as alice@example.com or *@example.com.";

    public static string? Address(string text) =>
        text.Trim().Split('@') is [var local, var domain] && IsLocalPart(local) && Domain(domain) is not null
            ? text.Trim()
            : null;

    public static string? Alias(string text) =>
        (text.Contains('@') ? Address(text) : IsLocalPart(text.Trim()) ? text.Trim() : null)?.ToLowerInvariant();

    // A bare domain or a list in one string would match nobody, which in a deny rule opens the door.
    public static string? Pattern(string text) =>
        Address((text.Contains('*') && !text.Contains('@') ? "x@x" + text.Trim() : text).Replace('*', 'x')) is null
            ? null
            : text.Trim();

    /// <summary>In lower case and, where it is international, in its ASCII form.</summary>
    public static string? Domain(string text)
    {
        if (text.Length > 253 || !text.Split('.').All(label =>
            label.Length is > 0 and < 64
                && label.All(c => c is '-' or '_' || char.IsAsciiLetterOrDigit(c) || IsWide(c))))
        {
            return null;
        }

        try
        {
            return (Ascii.IsValid(text) ? text : new IdnMapping().GetAscii(text)).ToLowerInvariant();
        }
        catch (ArgumentException)
        {
            return null;
        }
    }

    public static string? Host(string text) =>
        !text.Contains(':') ? Domain(text.TrimEnd('.'))
        : IPAddress.TryParse(text, out var ip) && !text.Contains("]:", StringComparison.Ordinal) ? ip.ToString()
        : null;

    public static bool IsLoopback(string host) =>
        host == "localhost" || (IPAddress.TryParse(host, out var address) && IPAddress.IsLoopback(address));

    public static Uri? Url(string text, string plainScheme) =>
        Uri.TryCreate(text, UriKind.Absolute, out var url) && url.Host.Length > 0
        && (url.Scheme == plainScheme || url.Scheme == plainScheme + "s")
            ? url
            : null;

    // RFC 5322 3.2.3, with the wider alphabet of RFC 6531.
    private static bool IsLocalPart(string text) =>
        text.Length > 0
            && text.All(c => char.IsAsciiLetterOrDigit(c) || ".!#$%&'*+-/=?^_`{|}~".Contains(c) || IsWide(c));

    private static bool IsWide(char c) => !char.IsAscii(c) && (char.IsLetterOrDigit(c) || char.IsSurrogate(c)
        || char.GetUnicodeCategory(c) is UnicodeCategory.NonSpacingMark or UnicodeCategory.SpacingCombiningMark);
}
