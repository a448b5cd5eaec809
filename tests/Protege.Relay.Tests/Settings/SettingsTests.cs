using System.Security.Cryptography;
using Protege.Mail.Keys;
using Protege.Relay.Settings;

namespace Protege.Relay.Tests.Settings;

public sealed class SettingsTests : IDisposable
{
    private readonly TempFolder _folder = new();

    [Theory]
    [InlineData("attestation", "signingPrivateKeyPath")]
    [InlineData("relay_auth_attestation", "privateKeyPath")]
    public void Every_key_of_the_original_is_known(string section, string pathKey)
    {
        using var rsa = RSA.Create(2048);
        _folder.Write("dkim.key", rsa.ExportRSAPrivateKeyPem());
        _folder.Write("attestation.key", SigningKey.Generate().ToPem());

        var settings = Load($$"""
            {
              "host": "localhost", "port": 8081,
              "logging": { "consoleLogFormat": "pretty", "prettyLogThemePath": "theme.json" },
              "smtp": { "enabled": true, "host": "0.0.0.0", "port": 25, "maxMessageBytes": 2000, "maxRecipients": 3 },
              "rateLimits": {
                "denyWindowMs": 1, "smtpMessagesPerMinutePerIp": 2,
                "wsAuthAttemptsPerMinutePerIp": 3, "smtpConnectionsPerMinutePerIp": 4
              },
              "auth": { "challengeTtlSeconds": 5, "maxChallengeRecords": 6, "challengeGcIntervalMs": 7 },
              "ws": { "idleTimeoutMs": 9, "heartbeatIntervalMs": 8 },
              "dkim": {
                "enabled": true, "domainName": "Mail.Example.com", "keySelector": "s1", "privateKeyPath": "dkim.key",
                "headerFieldNames": "from:to", "skipFields": "date"
              },
              "{{section}}": { "enabled": true, "keyId": "k", "{{pathKey}}": "attestation.key" }
            }
            """);

        Assert.Equal(("mail.example.com", "0.0.0.0:25", "k"),
            (settings.Addresses.Domain, $"{settings.Smtp?.Endpoint}", settings.Attestation?.KeyId));
        Assert.Equal("s1._domainkey.mail.example.com", settings.Dkim?.RecordName);
        Assert.StartsWith("allowedKeys is not set", Assert.Single(settings.Warnings));
    }

    [Fact]
    public void Without_a_file_or_with_the_checkouts_the_relay_stays_on_loopback() =>
        Assert.All([_folder.Root, Path.Combine(Needs.Checkout, "relay")], place =>
        {
            var settings = SettingsReader.Load(place);
            Assert.Equal("127.0.0.1:8080 127.0.0.1:2526", $"{settings.Endpoint} {settings.Smtp?.Endpoint}");
        });

    [Fact]
    public void All_problems_are_reported_together_with_file_key_and_value()
    {
        _folder.Write("bad.key", "not a key");

        var error = Assert.Throws<RelayException>(() => Load("""
            {
              "port": "8080", "smtp": { "host": "10.1" }, "ws": 5, "allowedKeys": ["abc"], "postmaster": "nobody",
              "dns": { "servers": ["dns.example"] }, "tls": {}, "dkim": { "enabled": true, "privateKeyPath": "bad.key" },
              "attestation": { "enabled": true, "keyId": "k", "signingPrivateKeyPath": "missing.key" }
            }
            """));

        string[] expected =
        [
            _folder["config.json"], "port is \"8080\"; it must be a whole number", "smtp.host is \"10.1\"",
            "ws is 5; it must be an object",
            "allowedKeys[0] is \"abc\"", "postmaster is \"nobody\"", "dns.servers[0]", "tls.certificatePath is missing",
            "dkim.domainName is missing", _folder["missing.key"],
        ];
        Assert.All(expected, part => Assert.Contains(part, error.Message));
    }

    [Theory]
    [InlineData("""{"aliases": {"a+b": "KEY"}}""")]
    [InlineData("""{"aliases": {"KEY": "KEY"}}""")]
    [InlineData("""{"aliases": {"a": "KEY", "A": "KEY"}}""")]
    [InlineData("""{"aliases": {"a": "KEY"}, "allowedKeys": []}""")]
    public void An_alias_that_could_not_work_or_would_take_an_address_is_refused(string json) =>
        Assert.Contains("aliases.", Assert.Throws<RelayException>(() =>
            Load(json.Replace("KEY", SigningKey.Generate().PublicKeyBase32))).Message);

    [Fact]
    public void A_misspelt_key_is_pointed_out() =>
        Assert.Contains(Load("""{"smtp": {"prot": 25}}""").Warnings, warning =>
            warning.StartsWith("smtp.prot is not", StringComparison.Ordinal));

    [Fact]
    public void Any_value_anywhere_is_read_or_reported()
    {
        var random = new Random(7);
        string[] names = ["port", "smtp", "host", "dkim", "enabled", "privateKeyPath", "aliases", "allowedKeys",
            "postmaster", "tls", "certificatePath"];
        string[] leaves = ["null", "true", "-1", "1e400", "\"\"", "\"\\u0000\"", "\"\\ud800\"", "\".\"", "\"a@b\"",
            "[]", "[null]", "{"];
        for (var round = 0; round < 1000; round++)
        {
            var json = Value(2);
            Assert.True(Record.Exception(() => Load(json)) is null or RelayException, json);
        }

        string Value(int depth) => depth == 0 || random.Next(4) == 0
            ? leaves[random.Next(leaves.Length)]
            : $"{{{string.Join(',', random.GetItems(names, 2).Select(name => $"\"{name}\":{Value(depth - 1)}"))}}}";
    }

    public void Dispose() => _folder.Dispose();

    private RelaySettings Load(string json)
    {
        _folder.Write("config.json", json);
        return SettingsReader.Load(_folder.Root);
    }
}
