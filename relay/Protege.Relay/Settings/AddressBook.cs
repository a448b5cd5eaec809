using Protege.Mail.Dns;
using Protege.Mail.Keys;

namespace Protege.Relay.Settings;

/// <summary>Which key an address belongs to.</summary>
/// <param name="Domain">Null serves any domain, as the original relay does.</param>
/// <param name="Aliases">Keys by lower-case name.</param>
/// <param name="AllowedKeys">Null allows every key.</param>
/// <param name="PostmasterForward">An address elsewhere that gets the postmaster's mail.</param>
internal sealed record AddressBook(
    string? Domain, IReadOnlyDictionary<string, string> Aliases, IReadOnlySet<string>? AllowedKeys,
    string? PostmasterForward)
{
    public const string Postmaster = "postmaster";

    public bool Allows(string key) => AllowedKeys?.Contains(key) != false;

    /// <summary>RFC 5321 §4.1.1.3: the postmaster needs no domain.</summary>
    public bool Serves(string address) =>
        Domain is null || !address.Contains('@') || DomainName.OfAddress(address) == Domain;

    public bool IsForwarded(string address) =>
        PostmasterForward is not null && Serves(address) && NameOf(address) == Postmaster;

    /// <summary>Ignores case and a <c>+tag</c>. Null when the address is nobody's.</summary>
    public string? OwnerOf(string address)
    {
        var name = NameOf(address);
        var key = Aliases.GetValueOrDefault(name) ?? (VerifyingKey.TryFromBase32(name, out _) ? name : null);
        return key is not null && Serves(address) && Allows(key) ? key : null;
    }

    /// <summary>Puts the key in the place of an alias, which the key's gateway need not know.</summary>
    public string Expand(string address)
    {
        var name = NameOf(address);
        return Aliases.TryGetValue(name, out var key)
            ? key + address[name.Length..] + (address.Contains('@') ? "" : $"@{Domain ?? "localhost"}")
            : address;
    }

    // Only ASCII is folded: the Kelvin sign must not pass for a "k".
    private static string NameOf(string address) =>
        string.Concat(address.TakeWhile(letter => letter is not ('+' or '@'))
            .Select(letter => char.IsAsciiLetterUpper(letter) ? char.ToLowerInvariant(letter) : letter));
}
