using System.Net;
using System.Net.Sockets;

namespace Protege.Mail.Smtp;

internal static class ClientNetwork
{
    /// <summary>An IPv4 client of a dual-stack socket, under its IPv4 address.</summary>
    public static IPAddress Unmap(IPAddress address) => address.IsIPv4MappedToIPv6 ? address.MapToIPv4() : address;

    /// <summary>What a limit counts as one client: an IPv4 address, or the /64 that one IPv6 host commands.</summary>
    public static IPAddress Of(IPAddress address)
    {
        address = Unmap(address);
        if (address.AddressFamily != AddressFamily.InterNetworkV6)
        {
            return address;
        }

        var bytes = address.GetAddressBytes();
        bytes.AsSpan(8).Clear();
        return new IPAddress(bytes);
    }
}
