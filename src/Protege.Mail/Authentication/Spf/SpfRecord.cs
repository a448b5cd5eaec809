using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Text.RegularExpressions;

namespace Protege.Mail.Authentication.Spf;

/// <summary>RFC 7208 section 2.6.</summary>
internal enum SpfResult
{
    None,
    Neutral,
    Pass,
    Fail,
    SoftFail,
    TempError,
    PermError,
}

/// <param name="Name">In lower case.</param>
/// <param name="Target">A domain-spec, its macros unexpanded; null means the record's own domain.</param>
internal sealed record SpfMechanism(
    SpfResult Qualifier, string Name, string? Target = null, IPAddress? Network = null, int Bits4 = 32, int Bits6 = 128)
{
    /// <summary>Whether the client lies within this mechanism's prefix length of an address.</summary>
    public bool Covers(IPAddress address, IPAddress client)
    {
        if (address.AddressFamily != client.AddressFamily)
        {
            return false;
        }

        var (left, right) = (address.GetAddressBytes(), client.GetAddressBytes());
        var (bytes, bits) = Math.DivRem(left.Length == 4 ? Bits4 : Bits6, 8);
        return left.AsSpan().CommonPrefixLength(right) >= bytes
            && (bits == 0 || (left[bytes] ^ right[bytes]) >> (8 - bits) == 0);
    }
}

/// <summary>A parsed <c>v=spf1</c> record (RFC 7208 section 12).</summary>
internal sealed partial record SpfRecord(IReadOnlyList<SpfMechanism> Mechanisms, string? Redirect)
{
    private const string Version = "v=spf1";

    public static bool IsSpf(string text) =>
        text.StartsWith(Version, StringComparison.OrdinalIgnoreCase) && text.AsSpan(Version.Length) is [] or [' ', ..];

    /// <summary>Null when any term is malformed, even one that evaluation would not reach (section 4.6).</summary>
    public static SpfRecord? Parse(string text)
    {
        if (!IsSpf(text) || text.AsSpan().ContainsAnyExceptInRange(' ', '~'))
        {
            return null;
        }

        var mechanisms = new List<SpfMechanism>();
        var modifiers = new Dictionary<string, string>();
        foreach (var term in text[Version.Length..].Split(' ', StringSplitOptions.RemoveEmptyEntries))
        {
            if (ModifierName().IsMatch(term))
            {
                var (name, value) = (term[..term.IndexOf('=')].ToLowerInvariant(), term[(term.IndexOf('=') + 1)..]);
                var valid = name is "redirect" or "exp"
                    ? SpfMacros.IsDomainSpec(value) && modifiers.TryAdd(name, value)
                    : SpfMacros.IsMacroString(value);
                if (!valid)
                {
                    return null;
                }
            }
            else if (ParseMechanism(term) is { } mechanism)
            {
                mechanisms.Add(mechanism);
            }
            else
            {
                return null;
            }
        }

        return new SpfRecord(mechanisms, modifiers.GetValueOrDefault("redirect"));
    }

    private static SpfMechanism? ParseMechanism(string term)
    {
        var parts = Mechanism().Match(term).Groups;
        var qualifier = term[0] switch
        {
            '-' => SpfResult.Fail,
            '~' => SpfResult.SoftFail,
            '?' => SpfResult.Neutral,
            _ => SpfResult.Pass,
        };
        var name = parts["name"].Value.ToLowerInvariant();
        var argument = parts["argument"].Success ? parts["argument"].Value : null;
        var (first, second) = (Bits(parts["first"]), Bits(parts["second"]));
        var hasTarget = argument is not null && name is not ("ip4" or "ip6") && SpfMacros.IsDomainSpec(argument);
        return (name, first, second) switch
        {
            ("all", null, null) when argument is null => new(qualifier, name),
            ("include" or "exists", null, null) when hasTarget => new(qualifier, name, argument),
            ("ptr", null, null) or ("a" or "mx", null or <= 32, null or <= 128) when argument is null || hasTarget =>
                new(qualifier, name, argument, Bits4: first ?? 32, Bits6: second ?? 128),
            ("ip4", null or <= 32, null) when ParseAddress(argument, AddressFamily.InterNetwork) is { } network =>
                new(qualifier, name, Network: network, Bits4: first ?? 32),
            ("ip6", null or <= 128, null) when ParseAddress(argument, AddressFamily.InterNetworkV6) is { } network =>
                new(qualifier, name, Network: network, Bits6: first ?? 128),
            _ => null,
        };
    }

    private static int? Bits(Group digits) =>
        digits.Success ? int.Parse(digits.ValueSpan, CultureInfo.InvariantCulture) : null;

    // IPAddress also reads "1.2.3", octal, brackets and zones, none of which SPF has.
    private static IPAddress? ParseAddress(string? text, AddressFamily family) =>
        IPAddress.TryParse(text, out var address) && address.AddressFamily == family
        && (family == AddressFamily.InterNetwork ? address.ToString() == text : !text.AsSpan().ContainsAny("[%/"))
            ? address
            : null;

    [GeneratedRegex("^[A-Za-z][A-Za-z0-9._-]*=")]
    private static partial Regex ModifierName();

    [GeneratedRegex("^[-+~?]?(?<name>[A-Za-z]+[46]?)(?::(?<argument>.*?))?"
        + "(?:/(?<first>0|[1-9][0-9]{0,2}))?(?://(?<second>0|[1-9][0-9]{0,2}))?$")]
    private static partial Regex Mechanism();
}
