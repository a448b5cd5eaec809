using Protege.Toolkit;

namespace Protege.Builtins.Providers;

/// <summary>The providers that ship with Protege. None loads its SDK before its first request.</summary>
internal static class BuiltinProviders
{
    public const string Offline = "offline";

    /// <summary>In the order in which to look for a key.</summary>
    public static IReadOnlyList<string> Names { get; } = [.. Vendor.All.Select(vendor => vendor.Name), Offline];

    /// <summary>Null when no built-in provider has that name.</summary>
    /// <exception cref="FormatException">The provider's config is wrong; the message says how.</exception>
    public static Provider? Create(string name, ExtensionContext context) =>
        name == Offline ? new OfflineProvider()
        : Vendor.All.FirstOrDefault(vendor => vendor.Name == name) is { } found
            ? new VendorProvider(VendorSettings.Read(found, context))
            : null;
}
