using System.Text.RegularExpressions;
using Protege.Mail.Dns;
using Protege.Mail.Keys;
using Protege.Mail.Smtp;

namespace Protege.Relay.Settings;

internal static partial class AddressBookReader
{
    public const string WantedKey = "a persona's publicKeyBase32, as `protege persona list` shows it";

    public static string? ParseKey(string text) =>
        VerifyingKey.TryFromBase32(text, out var key) ? key.Base32Text : null;

    public static AddressBook Read(ConfigValue root, string? domain)
    {
        var allowed = ReadAllowedKeys(root["allowedKeys"]);
        var aliases = new Dictionary<string, string>();
        foreach (var (name, value) in root["aliases"].Entries())
        {
            if (KeyIn(value) is not { } key)
            {
                continue;
            }

            if (!AliasName().IsMatch(name) || ParseKey(name) is not null
                || !aliases.TryAdd(name.ToLowerInvariant(), key))
            {
                value.Complain("under a name of letters, digits, '.', '-' and '_' that is no key and stands only once");
            }
            else if (allowed?.Contains(key) == false)
            {
                value.Complain("one of allowedKeys");
            }
        }

        var book = new AddressBook(domain, aliases, allowed, PostmasterForward: null);
        var postmaster = root["postmaster"];
        if (postmaster.Text() is not { } target)
        {
            return book;
        }

        if (book.OwnerOf(target) is { } owner)
        {
            aliases[AddressBook.Postmaster] = owner;
            return book;
        }

        if (!EnvelopeAddress.IsValid(target) || DomainName.OfAddress(target) == domain)
        {
            postmaster.Complain("an address at another domain, or an allowed persona's key or alias");
        }

        return book with { PostmasterForward = target };
    }

    // A list, or an object whose names only say whose each key is.
    private static HashSet<string>? ReadAllowedKeys(ConfigValue value) =>
        !value.IsSet ? null
        : value.IsObject ? [.. value.Entries().Select(entry => KeyIn(entry.Value)).OfType<string>()]
        : [.. value.List(WantedKey, ParseKey)];

    private static string? KeyIn(ConfigValue value) => value.Parse(WantedKey, ParseKey, required: true);

    [GeneratedRegex(@"\A[A-Za-z0-9._-]{1,64}\z")]
    private static partial Regex AliasName();
}
