using System.Collections.Concurrent;
using System.Net;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Nodes;
using Microsoft.Extensions.Time.Testing;
using Protege.Mail.Keys;
using Protege.Relay.Hosting;
using Protege.Relay.Logging;
using Protege.Relay.Settings;

namespace Protege.Relay.Tests;

/// <summary>A whole relay on loopback, with a name server that sends example.com's mail to a sink.</summary>
internal sealed class RelayRig : IAsyncDisposable
{
    public const string Domain = "mail.relay.example";

    private static readonly Lazy<string> DkimKey = new(() => RSA.Create(2048).ExportPkcs8PrivateKeyPem());

    private readonly LineWriter _output = new();
    private RelayLog? _log;
    private RelayServer? _server;

    public TempFolder Folder { get; } = new();

    public FakeDns Dns { get; } =
        new FakeDns().Mx("example.com", 10, "mx.example.com").Address("mx.example.com", "127.0.0.1");

    public SmtpSink Sink { get; } = new();

    public FakeTimeProvider Time { get; } = new(DateTimeOffset.UtcNow);

    public SigningKey Key { get; } = SigningKey.Generate();

    public SigningKey AttestationKey { get; } = SigningKey.Generate();

    public string Address => AddressOf(Key);

    public RelayServer Server => _server ?? throw new InvalidOperationException("Not started.");

    public IPEndPoint Smtp => Server.SmtpEndpoint ?? throw new InvalidOperationException("SMTP is off.");

    public Uri Url => new($"ws://{Server.WebEndpoint}/ws");

    public static string AddressOf(SigningKey key) => $"{key.PublicKeyBase32}@{Domain}";

    public static string Letter(string from = "alice@example.com") =>
        $"From: {from}\r\nMessage-ID: <1@example.com>\r\n\r\nHello\r\n";

    public static object AnswerTo(JsonNode challenge, SigningKey key, bool ack = true) => new
    {
        type = "auth_challenge_response",
        publicKeyBase32 = challenge["publicKeyBase32"],
        challengeId = challenge["challengeId"],
        signatureBase64 = Convert.ToBase64String(key.Sign(Encoding.UTF8.GetBytes($"{challenge["challengeText"]}"))),
        features = ack ? new[] { "ack", "unheard-of" } : null,
    };

    /// <param name="settings">Top-level keys that replace the rig's. KEY stands for <see cref="Key"/>.</param>
    public static async Task<RelayRig> StartAsync(string settings = "{}", Action<RelayRig>? prepare = null)
    {
        var rig = new RelayRig();
        prepare?.Invoke(rig);
        rig.Folder.Write("dkim.key", DkimKey.Value);
        rig.Folder.Write("attestation.key", rig.AttestationKey.ToPem());
        var config = ObjectOf($$"""
            {
              "port": 0, "smtp": { "port": 0 }, "dns": { "servers": ["{{rig.Dns.EndPoint}}"] },
              "outbound": { "port": {{rig.Sink.Port}}, "allowPrivateTargets": true },
              "dkim": { "enabled": true, "domainName": "{{Domain}}", "privateKeyPath": "dkim.key" },
              "attestation": { "enabled": true, "keyId": "primary", "signingPrivateKeyPath": "attestation.key" }
            }
            """);
        var changes = ObjectOf(settings.Replace("KEY", rig.Key.PublicKeyBase32).Replace("SINK", $"{rig.Sink.Port}"));
        foreach (var (name, value) in changes)
        {
            config[name] = value?.DeepClone();
        }

        rig.Folder.Write("config.json", config.ToJsonString());
        rig._log = new RelayLog(rig._output, theme: null, rig.Time);
        rig._server = await RelayServer.StartAsync(
            SettingsReader.Load(rig.Folder.Root), rig._log, rig.Time, CancellationToken.None);
        return rig;
    }

    public async Task<JsonNode> EventAsync(string name)
    {
        await Eventually.True(() => Events(name).Any());
        return Events(name).First();
    }

    public async Task<(TunnelTalk Talk, JsonNode Reply)> AskChallengeAsync(
        SigningKey? key = null, string role = "inbound", string? forwardedFor = null)
    {
        var talk = await TunnelTalk.ConnectAsync(Url, forwardedFor);
        var publicKeyBase32 = (key ?? Key).PublicKeyBase32;
        await talk.SayAsync(new { type = "auth_challenge_request", publicKeyBase32, sessionRole = role });
        return (talk, await talk.HearAsync());
    }

    /// <param name="ack">False plays the original gateway.</param>
    public async Task<TunnelTalk> SignInAsync(SigningKey? key = null, bool ack = true, string role = "inbound")
    {
        var (talk, challenge) = await AskChallengeAsync(key, role);
        await talk.SayAsync(AnswerTo(challenge, key ?? Key, ack));
        var welcome = await talk.HearAsync();
        Assert.Equal(
            ("auth_ok", ack ? """["ack"]""" : null), ((string?)welcome["type"], welcome["features"]?.ToJsonString()));
        return talk;
    }

    /// <summary>Sends by SMTP, and returns the last reply.</summary>
    public async Task<string> HandOverAsync(string[]? recipients = null, string? text = null)
    {
        using var talk = await SmtpTalk.OpenAsync(Smtp);
        await talk.SendAsync(text ?? Letter(), "alice@example.com", recipients ?? [Address]);
        return talk.Reply[0];
    }

    /// <summary>Sends through a tunnel, and returns "sent", or "permanent" or "temporary" with the reason.</summary>
    public async Task<string> SendAsync(
        TunnelTalk gateway, string to = "alice@example.com", string? text = null, string? from = null)
    {
        await gateway.SendMailAsync("s1", text ?? Letter(Address), from ?? Address, to);
        var result = await gateway.HearAsync();
        return (string?)result["status"] == "sent"
            ? "sent"
            : $"{((bool?)result["permanent"] == true ? "permanent" : "temporary")} {result["error"]}";
    }

    public async ValueTask DisposeAsync()
    {
        await (_server?.DisposeAsync() ?? default);
        await (_log?.DisposeAsync() ?? default);
        Array.ForEach<IDisposable>([Sink, Dns, Folder, _output], part => part.Dispose());
        Assert.Empty(Events("relay.error"));
    }

    private static JsonObject ObjectOf(string json) => Assert.IsType<JsonObject>(JsonNode.Parse(json));

    private IEnumerable<JsonNode> Events(string name) =>
        _output.Lines.Select(ObjectOf).Where(entry => (string?)entry["event"] == name);

    private sealed class LineWriter : StringWriter
    {
        public ConcurrentQueue<string> Lines { get; } = new();

        public override void Write(string? value) => Array.ForEach($"{value}".Split('\n')[..^1], Lines.Enqueue);
    }
}
