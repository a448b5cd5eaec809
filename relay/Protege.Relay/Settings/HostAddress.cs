using System.Net;
using System.Net.Sockets;

namespace Protege.Relay.Settings;

internal static class HostAddress
{
    /// <summary>Null unless the text is an address in full: the runtime alone would read "10.1" as 10.0.0.1.</summary>
    public static IPAddress? Parse(string text) =>
        IPAddress.TryParse(text, out var address)
            && (address.AddressFamily == AddressFamily.InterNetworkV6 || address.ToString() == text)
            ? address
            : null;

    public static IPAddress? ParseListening(string text) => text == "localhost" ? IPAddress.Loopback : Parse(text);
}
