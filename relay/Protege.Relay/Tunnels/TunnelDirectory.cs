using Protege.Mail.Tunnel;

namespace Protege.Relay.Tunnels;

/// <summary>The tunnels that are signed in: at most one for each key and role.</summary>
internal sealed class TunnelDirectory
{
    private readonly Lock _gate = new();
    private readonly Dictionary<(string Key, string Role), GatewayTunnel> _tunnels = [];

    public GatewayTunnel? Receiver(string key)
    {
        lock (_gate)
        {
            return _tunnels.GetValueOrDefault((key, ControlMessage.InboundRole));
        }
    }

    /// <summary>Returns the tunnel whose place it takes.</summary>
    public GatewayTunnel? Add(GatewayTunnel tunnel)
    {
        lock (_gate)
        {
            _tunnels.Remove(PlaceOf(tunnel), out var replaced);
            _tunnels.Add(PlaceOf(tunnel), tunnel);
            return replaced;
        }
    }

    public void Remove(GatewayTunnel tunnel)
    {
        lock (_gate)
        {
            if (_tunnels.GetValueOrDefault(PlaceOf(tunnel)) == tunnel)
            {
                _tunnels.Remove(PlaceOf(tunnel));
            }
        }
    }

    private static (string, string) PlaceOf(GatewayTunnel tunnel) => (tunnel.Identity.Key, tunnel.Identity.Role);
}
