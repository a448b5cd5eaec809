using System.Net;
using System.Text.Json.Nodes;
using Protege.Engine.Storage;
using Protege.Engine.Workspace;
using static Protege.Testing.Answer;

namespace Protege.Cli.Tests.Upgrade;

/// <summary>
/// An earlier release is killed with work of every kind unfinished, in a workspace of its own making, and this program
/// takes over. What happened is judged from outside: in files, at the model and at the receiving server.
/// </summary>
public sealed class UpgradeTests : IDisposable
{
    private const string Owner = "owner@example.com";
    private const string Deferred = "job-deferred", Waiting = "job-waiting", MidTurn = "job-mid-turn";
    private const string Queued = "job-queued";

    private static readonly Dictionary<string, Answer[]> Jobs = new()
    {
        [Deferred] = [Reply(Deferred)],
        [Waiting] =
        [
            Call("edit_file", new { path = "files/tally.txt", oldText = "tally:", newText = "tally:|" }),
            Reply(Waiting),
        ],
        [MidTurn] =
            [Together(Note("finished"), Note("interrupted", then: "sleep 600")), Note("later"), Reply(MidTurn)],
        [Queued] = [Note("queued"), Reply(Queued)],
    };

    private readonly TempFolder _folder = new();
    private readonly TempFolder _cache = new();
    private readonly ScriptedModel _model = new(turn => Steps(Jobs[JobOf(turn)])(turn));
    private readonly SmtpSink _sink = new();
    private readonly FakeDns _dns = new();
    private string _address = "";

    /// <summary>Add each release's commit here, and keep the earlier ones.</summary>
    public static TheoryData<string> Releases => ["0370e8f"];

    private string[] Ledger => TextFile.Read(_folder["files/ledger.txt"])?.Split('\n')[..^1] ?? [];

    [Theory]
    [MemberData(nameof(Releases))]
    public async Task What_an_earlier_release_left_unfinished_is_finished_once(string commit)
    {
        var release = await EarlierRelease.BuildAsync(commit);
        await FurnishAsync(release);
        var request = await LeaveWorkAsync(release.Executable);
        _sink.OnData = _ => null;

        using var gateway = Start(CliProcess.Executable, "gateway", "start");
        var smtp = await ListeningAsync(gateway);
        await Eventually.True(() => AnswersTo(Queued) > 0);
        Assert.Equal("tally:", _folder.Read("files/tally.txt"));
        await MailAsync(smtp, "approve", $"In-Reply-To: <{request.Message.MessageId}>\r\n");
        await Eventually.True(() => Jobs.Keys.All(job => AnswersTo(job) > 0) && IsAllDone());
        (await gateway.TerminateAsync()).Succeeded();

        Assert.All(Jobs.Keys, job => Assert.Equal(1, AnswersTo(job)));
        Assert.Equal(Jobs.Count + 1, _sink.Mail.Count);
        Assert.Equal(["finished", "interrupted", "later", "queued"], Ledger.Order());
        Assert.Equal("tally:|", _folder.Read("files/tally.txt"));
        Assert.Distinct(_model.Turns.Select(turn => (JobOf(turn), turn.Results.Count)));
        Assert.Equal(Enumerable.Repeat("succeeded", Jobs.Count), await StatusesAsync(CliProcess.Executable));
    }

    public void Dispose()
    {
        _model.Dispose();
        _sink.Dispose();
        _dns.Dispose();
        _cache.Dispose();
        _folder.Dispose();
    }

    private static Answer Reply(string job) => Send($"Answer to {job}", Owner);

    private static Answer Note(string word, string then = "true") =>
        Call("shell", new { command = $"echo {word} >> files/ledger.txt; {then}" });

    private static string JobOf(ModelTurn turn) => Jobs.Keys.Single(turn.Input.Contains);

    private async Task FurnishAsync(EarlierRelease release)
    {
        await release.ExtractAsync(_folder.Root, "configs", "prompts", "extensions");
        _folder.Write(".secrets", $"SCRIPTED_KEY={OperatedWorkspace.ModelKey}\n");
        _folder.Write("files/tally.txt", "tally:");
        _dns.Txt("example.com", "v=spf1 ip4:127.0.0.1 -all");
        Set(WorkspacePaths.GatewayFile, "port", "0");
        Set(WorkspacePaths.GatewayFile, "dns", $$"""{"servers": ["{{_dns.EndPoint}}"]}""");
        Set(WorkspacePaths.GatewayFile, "transport", $$"""{"host": "127.0.0.1", "port": {{_sink.Port}}}""");
        Set(WorkspacePaths.InferenceFile, "provider", "\"openai\"");
        Set(WorkspacePaths.InferenceFile, "model", "\"scripted\"");
        Set(WorkspacePaths.InferenceFile, "max_concurrent_runs", "1");
        Set(WorkspacePaths.SecurityFile, "trust.owners", $"[\"{Owner}\"]");
        Set(WorkspacePaths.SecurityFile, "approvals.approvers", $"[\"{Owner}\"]");
        Set(WorkspacePaths.SecurityFile, "approvals.needs_approval", """{"edit_file": true}""");
        Set(WorkspacePaths.SecurityFile, "sandbox.enabled", "false");
        Set(WorkspacePaths.ManifestFile, "hooks", "[]");
        Set(WorkspacePaths.ManifestFile, "providers", $"[{OperatedWorkspace.Provider("openai", _model)}]");
        var persona = await AskAsync(release.Executable, "persona", "create", "Agent", "--json");
        _address = (string)persona["emailAddress"]!;

        void Set(string file, string key, string json) =>
            new SettingsEdit(new(_folder.Root), file).Set(key, JsonNode.Parse(json)).Save();
    }

    /// <summary>Returns the mail that asks for the approval.</summary>
    private async Task<SinkMail> LeaveWorkAsync(string program)
    {
        _sink.OnData = mail => mail.Text.Contains($"Answer to {Deferred}") ? "451 4.3.0 Not now" : null;
        using var gateway = Start(program, "gateway", "start");
        var smtp = await ListeningAsync(gateway);
        await MailAsync(smtp, Deferred);
        await OperatedWorkspace.LoggedAsync(gateway, _folder.Root, "gateway.outbound.deferred");
        await MailAsync(smtp, Waiting);
        var request = await _sink.WaitAsync();
        await OperatedWorkspace.LoggedAsync(gateway, _folder.Root, "gateway.outbound.sent");
        await MailAsync(smtp, MidTurn);
        await Eventually.True(() => Ledger.Contains("interrupted"));
        await MailAsync(smtp, Queued);

        // A run is marked as running a moment after it begins.
        using CancellationTokenSource hung = new(Eventually.Limit);
        while (await StatusesAsync(program) is not ["queued", "running", "succeeded", "waiting"])
        {
            hung.Token.ThrowIfCancellationRequested();
        }

        gateway.Kill();

        Assert.Equal(["finished", "interrupted"], Ledger);
        File.Delete(_folder["tmp/logs/protege.log"]);
        return request;
    }

    private int AnswersTo(string job) => _sink.Mail.Count(mail => mail.Text.Contains($"Answer to {job}"));

    private bool IsAllDone()
    {
        WorkspacePaths paths = new(_folder.Root);
        return Backlog.Of(paths, new PersonaStore(paths).List(), TimeProvider.System)
            is { Queued: 0, Running: 0, Waiting: 0, Unsent: 0 };
    }

    private CliProcess Start(string program, params string[] args) =>
        CliProcess.StartProgram(program, _folder.Root, new() { ["XDG_CACHE_HOME"] = _cache.Root }, args);

    private async Task<JsonNode> AskAsync(string program, params string[] args)
    {
        using var running = Start(program, args);
        return (await running.WaitAsync()).Json;
    }

    private async Task<List<string>> StatusesAsync(string program) =>
        [.. (await AskAsync(program, "runs", "list", "--json")).AsArray().Select(run => $"{run!["status"]}").Order()];

    private async Task<IPEndPoint> ListeningAsync(CliProcess gateway)
    {
        var started = await OperatedWorkspace.LoggedAsync(gateway, _folder.Root, "gateway.inbound.server_started");
        return new(IPAddress.Loopback, (int)started["port"]!);
    }

    private async Task MailAsync(IPEndPoint smtp, string text, string moreHeaders = "")
    {
        using var client = await SmtpTalk.OpenAsync(smtp);
        var message = $"From: {Owner}\r\nTo: {_address}\r\nMessage-ID: <{text}@example.com>\r\nSubject: A request\r\n"
            + $"{moreHeaders}\r\n{text}\r\n";
        Assert.Equal(250, await client.SendAsync(message, Owner, _address));
    }
}
