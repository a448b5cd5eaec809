namespace Protege.Engine.Workspace;

/// <summary>One host, or with <c>*.</c> in front every host below a domain.</summary>
/// <param name="Host">In ASCII and lower case.</param>
internal sealed record HostPattern(string Host, bool MeansSubdomains)
{
    /// <summary>Null for anything else, and for a pattern as wide as <c>*.com</c>.</summary>
    public static HostPattern? Parse(string text)
    {
        text = text.Trim();
        var meansSubdomains = text.StartsWith("*.", StringComparison.Ordinal);
        var name = meansSubdomains ? text[2..] : text;
        if (Uri.CheckHostName(name) == UriHostNameType.Unknown
            || !Uri.TryCreate($"http://{name}/", UriKind.Absolute, out var url))
        {
            return null;
        }

        var host = HostOf(url);
        var isDomain = url.HostNameType == UriHostNameType.Dns && host?.Contains('.') == true;
        return host is null || (meansSubdomains && !isDomain) ? null : new(host, meansSubdomains);
    }

    public bool Matches(Uri url) => MeansSubdomains
        ? HostOf(url)?.EndsWith($".{Host}", StringComparison.Ordinal) == true
        : HostOf(url) == Host;

    private static string? HostOf(Uri url)
    {
        try
        {
            return url.IdnHost.TrimEnd('.').ToLowerInvariant();
        }
        catch (UriFormatException)
        {
            return null;
        }
    }
}
