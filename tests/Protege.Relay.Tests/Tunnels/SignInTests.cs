using System.Net;
using System.Net.Sockets;
using System.Net.WebSockets;
using System.Text.Json;
using System.Text.Json.Nodes;
using Protege.Mail.Keys;
using Protege.Relay.Tunnels;
using static Protege.Testing.TunnelTalk;

namespace Protege.Relay.Tests.Tunnels;

public sealed class SignInTests
{
    [Theory]
    [InlineData("challengeId", "other", "challenge_not_found")]
    [InlineData("publicKeyBase32", "other", "challenge_mismatch")]
    [InlineData("signatureBase64", "%%%", "invalid_signature_encoding")]
    [InlineData("signatureBase64", "AAAA", "invalid_signature")]
    [InlineData("sessionRole", "admin", "invalid_message")]
    [InlineData("type", "auth_ok", "invalid_message")]
    public async Task A_wrong_answer_is_refused_with_its_code(string field, string value, string code)
    {
        await using var rig = await RelayRig.StartAsync();
        var (talk, challenge) = await rig.AskChallengeAsync();
        var answer = Assert.IsType<JsonObject>(JsonSerializer.SerializeToNode(RelayRig.AnswerTo(challenge, rig.Key)));
        answer[field] = value;

        await talk.SayAsync(answer);

        await ExpectRefusalAsync(talk, code);
        Assert.Equal(code, (string?)(await rig.EventAsync("relay.ws.auth.rejected"))["code"]);
    }

    [Fact]
    public async Task An_answer_is_good_once_and_on_its_own_socket_only()
    {
        await using var rig = await RelayRig.StartAsync();
        var (first, challenge) = await rig.AskChallengeAsync();
        var second = await ConnectAsync(rig.Url);
        var answer = RelayRig.AnswerTo(challenge, rig.Key);

        await second.SayAsync(answer);
        await ExpectRefusalAsync(second, "challenge_not_found");
        await first.SayAsync(answer);
        Assert.Equal("auth_ok", (string?)(await first.HearAsync())["type"]);
        await first.SayAsync(answer);
        await ExpectRefusalAsync(first, "challenge_already_used");
    }

    [Fact]
    public async Task Malformed_input_closes_that_socket_alone()
    {
        await using var rig = await RelayRig.StartAsync();
        using var bystander = await rig.SignInAsync();
        foreach (var text in (string[])["", "null", "[]", "{",
            """{"type":"auth_challenge_request","publicKeyBase32":"abc"}""", new('[', 100_000)])
        {
            var stranger = await ConnectAsync(rig.Url);
            await stranger.SayAsync(text);
            await ExpectRefusalAsync(stranger, "invalid_message");
        }

        byte[][][] misdeeds =
        [
            [[]], [[2, 1, 1, 0, 0, 0, 0, 97]], [Frame(Start, "a", "{}")], [Frame(End, "a")],
            [StartFrame("a"), Frame(Chunk, "a", "xx")[..^1]],
            [.. Enumerable.Range(0, 17).Select(i => StartFrame($"{i}"))],
        ];
        foreach (var frames in misdeeds)
        {
            var gateway = await rig.SignInAsync(SigningKey.Generate());
            await gateway.SendAsync(frames);
            await ExpectRefusalAsync(gateway, "invalid_tunnel_frame");
        }

        Assert.Equal("sent", await rig.SendAsync(bystander));
    }

    [Fact]
    public async Task Frames_before_sign_in_are_refused()
    {
        await using var rig = await RelayRig.StartAsync();
        var stranger = await ConnectAsync(rig.Url);

        await stranger.SendMailAsync("a", RelayRig.Letter(rig.Address), rig.Address, "alice@example.com");

        await ExpectRefusalAsync(stranger, "invalid_message");
        Assert.Empty(rig.Sink.Mail);
    }

    [Fact]
    public async Task A_socket_that_does_not_sign_in_is_dropped_and_frees_its_place()
    {
        await using var rig = await RelayRig.StartAsync("""{"auth": {"maxChallengeRecords": 1}}""");
        using var signedIn = await rig.SignInAsync();
        var (slow, _) = await rig.AskChallengeAsync();
        await ExpectRefusalAsync(await ConnectAsync(rig.Url), "rate_limited", 4408);

        rig.Time.Advance(TimeSpan.FromSeconds(60));

        await ExpectRefusalAsync(slow, "challenge_expired");
        using var next = await rig.SignInAsync(SigningKey.Generate());
        Assert.Equal("sent", await rig.SendAsync(signedIn));
    }

    [Fact]
    public async Task Only_allowed_keys_sign_in_or_have_an_address()
    {
        await using var rig = await RelayRig.StartAsync("""{"allowedKeys": ["KEY"]}""");
        using var allowed = await rig.SignInAsync();
        var other = SigningKey.Generate();
        var (talk, challenge) = await rig.AskChallengeAsync(other);

        await talk.SayAsync(RelayRig.AnswerTo(challenge, other));

        await ExpectRefusalAsync(talk, "key_not_allowed");
        Assert.StartsWith("550", await rig.HandOverAsync([RelayRig.AddressOf(other)]));
    }

    [Fact]
    public async Task A_new_socket_replaces_only_the_one_of_its_role()
    {
        await using var rig = await RelayRig.StartAsync();
        using var old = await rig.SignInAsync();
        using var sender = await rig.SignInAsync(role: "outbound");

        using var fresh = await rig.SignInAsync(ack: false);

        Assert.Equal(4400, await old.ClosedAsync());
        await rig.EventAsync("relay.ws.closed");
        Assert.StartsWith("250", await rig.HandOverAsync());
        Assert.Equal(RelayRig.Letter(), (await fresh.ReceiveMailAsync()).Text);
        Assert.Equal("sent", await rig.SendAsync(sender));
    }

    [Fact]
    public async Task Attempts_are_limited_for_each_client_behind_the_proxy()
    {
        await using var rig = await RelayRig.StartAsync("""{"rateLimits": {"wsAuthAttemptsPerMinutePerIp": 2}}""");
        var replies = new List<string?>();
        foreach (var client in (string[])["192.0.2.1", "192.0.2.1", "198.51.100.9, 192.0.2.1", "192.0.2.2"])
        {
            var (talk, reply) = await rig.AskChallengeAsync(forwardedFor: client);
            replies.Add((string?)(reply["code"] ?? reply["type"]));
            talk.Dispose();
        }

        Assert.Equal(["auth_challenge", "auth_challenge", "rate_limited", "auth_challenge"], replies);
    }

    [Theory]
    [InlineData("203.0.113.5", "192.0.2.1", "203.0.113.5")]
    [InlineData("::ffff:127.0.0.1", "2001:db8::1", "2001:db8::1")]
    [InlineData("::1", "192.0.2.1, nonsense", "::1")]
    [InlineData("127.0.0.1", "", "127.0.0.1")]
    public void Only_a_loopback_proxy_names_the_client(string peer, string header, string client) =>
        Assert.Equal(IPAddress.Parse(client), TunnelEndpoint.ClientOf(IPAddress.Parse(peer), header));

    [Fact]
    public async Task A_socket_past_the_limit_is_not_upgraded()
    {
        await using var rig = await RelayRig.StartAsync("""{"ws": {"maxConnections": 1}}""");
        using var first = await rig.SignInAsync();

        Assert.Contains("503", (await Assert.ThrowsAsync<WebSocketException>(() => ConnectAsync(rig.Url))).Message);
    }

    [Fact]
    public async Task A_peer_that_answers_no_ping_is_dropped()
    {
        // Pings run on the real clock, and the rig's stands still, so nothing else can end this socket.
        await using var rig =
            await RelayRig.StartAsync("""{"ws": {"heartbeatIntervalMs": 50, "idleTimeoutMs": 200}}""");
        using var peer = new TcpClient();
        var cancellation = TestContext.Current.CancellationToken;
        await peer.ConnectAsync(rig.Server.WebEndpoint, cancellation);
        await peer.GetStream().WriteAsync(
            ("GET /ws HTTP/1.1\r\nHost: a\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n"u8
                + "Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n"u8).ToArray(),
            cancellation);

        var heard = new MemoryStream();
        var ending = await Record.ExceptionAsync(
            () => peer.GetStream().CopyToAsync(heard, cancellation).WaitAsync(Eventually.Limit, cancellation));

        Assert.True(ending is null or IOException);
        Assert.Contains((byte)0x89, heard.ToArray());
    }

    private static async Task ExpectRefusalAsync(TunnelTalk talk, string code, int closeCode = 4401)
    {
        using (talk)
        {
            Assert.Equal($$"""{"type":"auth_error","code":"{{code}}"}""", (await talk.HearAsync()).ToJsonString());
            Assert.Equal(closeCode, await talk.ClosedAsync());
        }
    }
}
