namespace Protege.Relay.Tunnels;

/// <summary>The tunnels that are signed in: at most one for each key and role.</summary>
internal sealed class TunnelDirectory
{
    private readonly Lock gate = new();
    private readonly Dictionary<(string Key, string Role), GatewayTunnel> tunnels = [];

    public GatewayTunnel? Receiver(string key)
    {
        lock (gate)
        {
            return tunnels.GetValueOrDefault((key, GatewayIdentity.Inbound));
        }
    }

    /// <summary>Returns the tunnel whose place it takes.</summary>
    public GatewayTunnel? Add(GatewayTunnel tunnel)
    {
        lock (gate)
        {
            tunnels.Remove(PlaceOf(tunnel), out var replaced);
            tunnels.Add(PlaceOf(tunnel), tunnel);
            return replaced;
        }
    }

    public void Remove(GatewayTunnel tunnel)
    {
        lock (gate)
        {
            if (tunnels.GetValueOrDefault(PlaceOf(tunnel)) == tunnel)
            {
                tunnels.Remove(PlaceOf(tunnel));
            }
        }
    }

    private static (string, string) PlaceOf(GatewayTunnel tunnel) => (tunnel.Identity.Key, tunnel.Identity.Role);
}
