using System.Diagnostics;
using System.Net;
using System.Net.Sockets;

namespace Protege.Relay.Tests.Deploy;

public sealed class DeployFileTests
{
    [Fact]
    public async Task The_scripts_pass_shellcheck() =>
        Assert.Equal(
            (0, ""), await Shell.RunAsync("shellcheck", Shell.DeployFile("relay.sh"), Shell.DeployFile("server.sh")));

    [Fact]
    public async Task The_unit_passes_a_verification_that_catches_a_misspelt_key()
    {
        using var folder = new TempFolder();
        var unit = File.ReadAllText(Shell.DeployFile("systemd/protege-relay.service"))
            .Replace("/opt/protege/current/protege-relay", "/bin/true");

        Assert.Equal((0, ""), await VerifyAsync(unit));
        Assert.NotEqual(0, (await VerifyAsync(unit.Replace("ProtectHome", "ProtectHom"))).Code);

        Task<(int Code, string Output)> VerifyAsync(string text) =>
            Shell.RunAsync(
                "systemd-analyze", "verify", "--recursive-errors=no", folder.Write("protege-relay.service", text));
    }

    [Fact]
    public async Task Mail_passes_both_ways_through_nginx_which_names_the_real_client()
    {
        var program = Needs.Program("nginx");
        await using var rig = await RelayRig.StartAsync();
        var front = FreeEndpoint();
        var site = File.ReadAllText(Shell.DeployFile("nginx/protege-relay.conf"))
            .Replace("listen 80;", $"listen {front};").Replace("listen [::]:80;", "")
            .Replace("127.0.0.1:8080", $"{rig.Server.WebEndpoint}");
        var scratch = string.Concat(((string[])["client_body", "proxy", "fastcgi", "uwsgi", "scgi"])
            .Select(kind => $"{kind}_temp_path {kind};"));
        var config = rig.Folder.Write("nginx.conf", $$"""
            daemon off; master_process off; pid nginx.pid; error_log stderr; events {}
            http { access_log off; {{scratch}} {{site}} }
            """);
        string[] arguments = ["-p", rig.Folder.Root, "-c", config, "-e", "stderr"];
        var (code, complaint) = await Shell.RunAsync("nginx", [.. arguments, "-t"]);
        Assert.True(code == 0, complaint);
        File.Delete(rig.Folder["nginx.pid"]);

        using var nginx = Process.Start(program, arguments);
        try
        {
            await Eventually.True(() => File.Exists(rig.Folder["nginx.pid"]));
            using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });
            Assert.Equal("""{"status":"ok"}""", await http.GetStringAsync(
                $"http://{front}/health", TestContext.Current.CancellationToken));
            using var gateway = await TunnelTalk.ConnectAsync(new Uri($"ws://{front}/ws"), forwardedFor: "192.0.2.66");
            await gateway.SayAsync(new { type = "auth_challenge_request", publicKeyBase32 = rig.Key.PublicKeyBase32 });
            await gateway.SayAsync(RelayRig.AnswerTo(await gateway.HearAsync(), rig.Key, ack: false));
            await gateway.HearAsync();
            var body = string.Concat(Enumerable.Repeat(new string('x', 98) + "\r\n", 20_000));

            var answer = rig.HandOverAsync(text: RelayRig.Letter() + body);
            Assert.EndsWith(body, (await gateway.ReceiveMailAsync()).Text);
            Assert.StartsWith("250", await answer);
            Assert.Equal("sent", await rig.SendAsync(gateway, text: RelayRig.Letter(rig.Address) + body));
            Assert.Equal("127.0.0.1", (string?)(await rig.EventAsync("relay.ws.auth.accepted"))["remoteAddress"]);
        }
        finally
        {
            nginx.Kill();
            await nginx.WaitForExitAsync(TestContext.Current.CancellationToken);
        }
    }

    private static EndPoint FreeEndpoint()
    {
        using var probe = new TcpListener(IPAddress.Loopback, 0);
        probe.Start();
        return probe.LocalEndpoint;
    }
}
