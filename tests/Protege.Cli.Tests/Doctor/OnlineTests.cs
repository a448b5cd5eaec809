using System.Collections.Concurrent;
using System.Net;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.Time.Testing;
using Protege.Cli.Doctor;
using Protege.Engine.Workspace;

namespace Protege.Cli.Tests.Doctor;

public sealed class OnlineTests : IDisposable
{
    private const string Gateway = WorkspacePaths.GatewayFile;

    private readonly OperatedWorkspace _site = new();
    private readonly SmtpSink _sink = new();

    public void Dispose()
    {
        _sink.Dispose();
        _site.Dispose();
    }

    [Fact]
    public async Task Each_model_gets_one_request_and_the_transport_no_mail()
    {
        using ScriptedModel refusing = new(
            _ => throw new InvalidOperationException($"bad key {OperatedWorkspace.ModelKey}"));
        _site.Set(
            WorkspacePaths.ManifestFile, "providers",
            $"[{OperatedWorkspace.Provider("openai", _site.Model)}, {OperatedWorkspace.Provider("grok", refusing)}]");
        _site.Set(WorkspacePaths.InferenceFile, "fallbacks", """[{"provider": "grok", "model": "spare"}]""");
        _site.Set(Gateway, "transport", $$"""{"host": "127.0.0.1", "port": {{_sink.Port}}}""");

        var checks = await TryAsync();

        Assert.Equal(
            [("online.provider", Verdict.Pass), ("online.fallback.1", Verdict.Fail), ("online.transport", Verdict.Pass)],
            checks.Select(check => (check.Id, check.Verdict)));
        Assert.Contains("bad key", checks[1].Message);
        Assert.DoesNotContain(OperatedWorkspace.ModelKey, checks[1].Message);
        Assert.Equal((1, 1, 1), (_site.Model.Turns.Count, refusing.Turns.Count, _sink.Connections));
        Assert.DoesNotContain(_sink.Commands, command => command.StartsWith("MAIL", StringComparison.Ordinal));
        Assert.False(File.Exists(_site.DatabaseFile));
    }

    [Fact]
    public async Task Silent_servers_are_tried_together_and_given_up_on()
    {
        FakeTimeProvider time = new(DateTimeOffset.UtcNow);
        TaskCompletionSource<Answer> never = new();
        _site.Model.Script = _ => never.Task;
        _sink.Greeting = SmtpSink.Silence;
        _site.Set(Gateway, "transport", $$"""{"host": "127.0.0.1", "port": {{_sink.Port}}}""");

        var trying = TryAsync(time);
        await Eventually.True(() => _site.Model.Turns.Count == 1 && _sink.Connections == 1);
        time.Advance(OnlineChecks.Patience);

        Assert.Equal([true, true],
            (await trying).Select(check => check.Message.EndsWith("within 30 s.", StringComparison.Ordinal)));
        never.SetResult("Too late");
    }

    [Theory]
    [InlineData(Dovecot.Password, "Pass")]
    [InlineData("a-wrong-password", "Fail")]
    public async Task A_mailbox_is_signed_in_to_both_ways(string password, string verdict)
    {
        using var imap = Dovecot.Start();
        _sink.Login = (Dovecot.User, Dovecot.Password);
        _site.Folder.Write(".secrets.local", $"BOX_PASSWORD={password}\n");
        _site.Set(Gateway, "mailboxes", $$$"""
            [{"persona": "agent", "address": "{{{Dovecot.User}}}", "passwordEnv": "BOX_PASSWORD",
              "imap": {"host": "127.0.0.1", "port": {{{imap.Port}}}, "security": "none"},
              "smtp": {"host": "127.0.0.1", "port": {{{_sink.Port}}}, "security": "none"}}]
            """);

        var checks = await TryAsync();

        Assert.Equal(
            [("online.mailbox.1.imap", verdict), ("online.mailbox.1.smtp", verdict)],
            checks.Skip(1).Select(check => (check.Id, check.Verdict.ToString())));
    }

    [Theory]
    [InlineData("""{"type": "auth_ok"}""", "Pass", "accepted")]
    [InlineData("""{"type": "auth_error", "code": "invalid_signature"}""", "Fail", "invalid_signature")]
    public async Task The_relay_is_signed_in_to_for_sending_only(string answer, string verdict, string said)
    {
        ConcurrentQueue<string> roles = [];
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, 0));
        await using var relay = builder.Build();
        relay.UseWebSockets().Run(async http =>
        {
            using TunnelTalk talk = new(await http.WebSockets.AcceptWebSocketAsync());
            var request = await talk.HearAsync();
            await talk.SayAsync(new
            {
                type = "auth_challenge",
                publicKeyBase32 = $"{request["publicKeyBase32"]}",
                challengeId = "1",
                challengeText = "relay-auth:1:n",
            });
            roles.Enqueue($"{request["sessionRole"]} {(await talk.HearAsync())["sessionRole"]}");
            await talk.SayAsync(answer);
            await talk.ClosedAsync();
        });
        await relay.StartAsync(TestContext.Current.CancellationToken);
        _site.Set(Gateway, "mailDomain", "\"mail.example.com\"");
        _site.Set(Gateway, "relay", $$"""{"enabled": true, "relayWsUrl": "ws{{relay.Urls.Single()[4..]}}/ws"}""");

        var check = (await TryAsync())[1];

        Assert.Contains(said, check.Message);
        Assert.Equal(($"online.relay.{_site.Persona.PersonaId}", verdict), (check.Id, check.Verdict.ToString()));
        Assert.Equal(["outbound outbound"], roles.Distinct());
    }

    private async Task<List<Check>> TryAsync(TimeProvider? time = null)
    {
        // A clock that stands still keeps a loaded machine from running into the time limit.
        var report = await Examination.RunAsync(
            _site.Paths, online: true, time ?? new FakeTimeProvider(DateTimeOffset.UtcNow),
            TestContext.Current.CancellationToken)
            .WaitAsync(Eventually.Limit, TestContext.Current.CancellationToken);
        return [.. report.Checks.Where(check => check.Id.StartsWith("online.", StringComparison.Ordinal))];
    }
}
