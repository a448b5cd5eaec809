using System.Net;

namespace Protege.Relay.Outbound;

/// <summary>Who has signed in on a socket.</summary>
/// <param name="Role"><c>inbound</c> receives and sends; <c>outbound</c> only sends.</param>
internal sealed record GatewayIdentity(string Key, string Role, bool HasAck, IPAddress Client)
{
    public string SocketId { get; } = Guid.NewGuid().ToString();
}
