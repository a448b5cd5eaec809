using System.Net;
using System.Net.Sockets;
using Protege.Mail.Dns;

namespace Protege.Mail.Smtp;

internal static class ClientNetwork
{
    /// <summary>What a limit counts as one client: an IPv4 address, or the /64 that one IPv6 host commands.</summary>
    public static IPAddress Of(IPAddress address)
    {
        address = AddressScope.Unmap(address);
        if (address.AddressFamily != AddressFamily.InterNetworkV6)
        {
            return address;
        }

        var bytes = address.GetAddressBytes();
        bytes.AsSpan(8).Clear();
        return new IPAddress(bytes);
    }
}
