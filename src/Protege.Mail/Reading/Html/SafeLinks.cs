namespace Protege.Mail.Reading.Html;

internal static class SafeLinks
{
    /// <summary>Only known schemes pass, so no spelling of javascript: or data: needs to be foreseen.</summary>
    public static bool IsSafe(string link) =>
        link.StartsWith("https://", StringComparison.OrdinalIgnoreCase)
        || link.StartsWith("http://", StringComparison.OrdinalIgnoreCase)
        || link.StartsWith("mailto:", StringComparison.OrdinalIgnoreCase)
        || link.StartsWith("tel:", StringComparison.OrdinalIgnoreCase);
}
