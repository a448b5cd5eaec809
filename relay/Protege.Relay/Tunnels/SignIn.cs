using System.Net;
using Protege.Mail.Keys;
using Protege.Mail.Tunnel;
using Protege.Relay.Limits;
using Protege.Relay.Logging;
using Protege.Relay.Outbound;
using Protege.Relay.Settings;

namespace Protege.Relay.Tunnels;

/// <summary>Has a new socket prove that it holds a key.</summary>
internal sealed class SignIn(RelaySettings settings, RelayLog log, TimeProvider time)
{
    private readonly Capacity _waiting = new(settings.Tunnels.MaxChallenges);
    private readonly RateLimit _attempts =
        RateLimit.PerMinute(settings.RateLimits.WsAuthAttemptsPerMinutePerIp, settings.RateLimits.DenyWindow, time);

    /// <summary>Null when the socket is ending instead.</summary>
    public async Task<GatewayIdentity?> RunAsync(GatewaySocket socket, IPAddress client)
    {
        // Connecting is the first attempt, so silent sockets count too.
        using var place = _attempts.TryCount(client) ? _waiting.TryTake() : null;
        if (place is null)
        {
            socket.End(Farewell.RateLimited);
        }

        var allowed = settings.Tunnels.SignInTime;
        var expiry = time.GetUtcNow() + allowed;
        using var deadline = time.CreateTimer(
            _ => socket.End(Farewell.Refused("challenge_expired")), null, allowed, Timeout.InfiniteTimeSpan);
        Challenge? challenge = null;
        var role = ControlMessage.InboundRole;
        while (await socket.ReadAsync() is { } input)
        {
            var message = (input as TunnelInput.Control)?.Message;
            role = message?.SessionRole ?? role;
            switch (role is ControlMessage.InboundRole or ControlMessage.OutboundRole ? message : null)
            {
                case { Type: ControlMessage.ChallengeRequest }
                    when challenge is not null && !_attempts.TryCount(client):
                    socket.End(Farewell.RateLimited);
                    break;
                case { Type: ControlMessage.ChallengeRequest } request
                    when VerifyingKey.TryFromBase32(request.PublicKeyBase32, out var key):
                    challenge = new Challenge(key);
                    log.Info("relay.ws.auth.challenged", ("remoteAddress", client), ("publicKeyBase32", challenge.Key),
                        ("sessionRole", role));

                    // A peer that does not read must not outstay the deadline.
                    await Task.WhenAny(socket.Writer.SendAsync(challenge.ToMessage(expiry)), socket.Ending);
                    break;
                case { Type: ControlMessage.ChallengeResponse } response when challenge is not null:
                    var fault = challenge.Fault(response);
                    if (fault is null && settings.Addresses.Allows(challenge.Key))
                    {
                        return new GatewayIdentity(challenge.Key, role, response.HasAck(), client);
                    }

                    socket.End(Farewell.Refused(fault ?? "key_not_allowed"));
                    break;
                case { Type: ControlMessage.ChallengeResponse }:
                    socket.End(Farewell.Refused("challenge_not_found"));
                    break;
                default:
                    socket.End(Farewell.Refused("invalid_message"));
                    break;
            }
        }

        if (await socket.Ending is { IsError: true } farewell)
        {
            log.Info("relay.ws.auth.rejected", ("remoteAddress", client), ("publicKeyBase32", challenge?.Key),
                ("code", farewell.Reason));
        }

        return null;
    }
}
