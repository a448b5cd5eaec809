using System.Net;
using System.Net.Sockets;

namespace Protege.Mail.Dns;

/// <summary>Tells addresses on the public Internet from those that a stranger must not steer us to.</summary>
internal static class AddressScope
{
    // IANA's special-purpose registries (RFC 6890), with multicast. The few anycast services that lie inside these
    // ranges serve neither mail nor pages.
    private static readonly IPNetwork[] Special = Array.ConvertAll(
        [
            "0.0.0.0/8", "10.0.0.0/8", "100.64.0.0/10", "127.0.0.0/8", "169.254.0.0/16", "172.16.0.0/12",
            "192.0.0.0/24", "192.0.2.0/24", "192.31.196.0/24", "192.52.193.0/24", "192.88.99.0/24", "192.168.0.0/16",
            "192.175.48.0/24", "198.18.0.0/15", "198.51.100.0/24", "203.0.113.0/24", "224.0.0.0/4", "240.0.0.0/4",
            "2001::/23", "2001:db8::/32", "2620:4f:8000::/48", "3ffe::/16", "3fff::/20",
        ],
        (string range) => IPNetwork.Parse(range));

    private static readonly IPNetwork GlobalUnicast = IPNetwork.Parse("2000::/3");
    private static readonly IPNetwork Nat64 = IPNetwork.Parse("64:ff9b::/96");
    private static readonly IPNetwork SixToFour = IPNetwork.Parse("2002::/16");

    /// <summary>An IPv6 address that stands for an IPv4 one is as public as that one is.</summary>
    public static bool IsPublic(IPAddress address)
    {
        address = Unmap(address);
        if (Nat64.Contains(address))
        {
            return IsPublic(new IPAddress(address.GetAddressBytes().AsSpan(12, 4)));
        }

        if (SixToFour.Contains(address))
        {
            return IsPublic(new IPAddress(address.GetAddressBytes().AsSpan(2, 4)));
        }

        return (address.AddressFamily == AddressFamily.InterNetwork || GlobalUnicast.Contains(address))
            && !Array.Exists(Special, range => range.Contains(address));
    }

    /// <summary>A dual-mode socket reports an IPv4 peer as <c>::ffff:a.b.c.d</c>.</summary>
    public static IPAddress Unmap(IPAddress address) => address.IsIPv4MappedToIPv6 ? address.MapToIPv4() : address;
}
