namespace Protege.Relay.Tunnels;

/// <summary>Why a socket ends: a WebSocket close code, and the word that goes with it.</summary>
internal sealed record Farewell(int Code, string Reason)
{
    public static Farewell Replaced { get; } = new(4400, "replaced_by_new_session");

    public static Farewell RateLimited { get; } = new(4408, "rate_limited");

    public static Farewell Stopping { get; } = new(1001, "relay_stopping");

    public static Farewell PeerLeft { get; } = new(1000, "closed");

    /// <summary>Also announced as an <c>auth_error</c> message.</summary>
    public bool IsError => Code > 4400;

    public static Farewell Refused(string reason) => new(4401, reason);
}
