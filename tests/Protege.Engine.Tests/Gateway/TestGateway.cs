using System.Collections.Concurrent;
using System.Text.Json;
using System.Text.Json.Nodes;
using Protege.Builtins.Hooks;
using Protege.Builtins.Providers;
using Protege.Builtins.Resolvers;
using Protege.Builtins.Tools;
using Protege.Engine.Gateway;
using Protege.Engine.Gateway.Control;
using Protege.Engine.Storage;
using Protege.Engine.Workspace;
using Protege.Toolkit;

namespace Protege.Engine.Tests.Gateway;

/// <summary>
/// A whole gateway in this process, on real sockets and SQLite. Only the model, DNS and the date are fakes.
/// </summary>
internal sealed class TestGateway : IAsyncDisposable
{
    public const string Address = "agent@localhost";
    public const string Alice = "alice@example.com";
    public const string Owner = "owner@example.com";
    public const string Admin = "admin@example.com";

    private readonly ConcurrentQueue<JsonObject> _events = new();
    private readonly Dictionary<string, object> _extensions = [];
    private RunningGateway? _running;

    /// <summary>Settings as the original's workspaces have them: everyone is admitted, and nobody is a guest.</summary>
    public TestGateway()
    {
        Paths = new(Folder.Root);
        Scaffold.Write(Paths);
        Set(WorkspacePaths.GatewayFile, new
        {
            port = 0,
            dns = new { servers = new[] { Dns.EndPoint.ToString() } },
            transport = new { host = "127.0.0.1", port = Sink.Port },
        });
        Folder.Write(WorkspacePaths.InferenceFile, """{"provider": "openai", "model": "scripted"}""");
        Folder.Write(WorkspacePaths.SecurityFile, """{"gateway_auth": {"enabled": true, "mode": "monitor"}}""");
        Set(WorkspacePaths.SystemFile, new { admin_contact_email = Admin });
        Set(
            WorkspacePaths.ManifestFile,
            new { providers = new[] { Provider("openai", Model) }, hooks = Array.Empty<string>() });
        Folder.Write(".secrets", "OPENAI_API_KEY=sk-test-secret\nGROK_API_KEY=xai-test-secret\n");
        Persona = new PersonaStore(Paths).Create("Test Agent", ["agent"]);
        Dns.Txt("example.com", "v=spf1 ip4:127.0.0.1 -all");
        Options = new(Builtin, Clock);
    }

    public TempFolder Folder { get; } = new();

    public ScriptedModel Model { get; } = new(Answer.Steps(Answer.Send("Noted.")));

    public SmtpSink Sink { get; } = new();

    public FakeDns Dns { get; } = new();

    public JumpingClock Clock { get; } = new();

    public WorkspacePaths Paths { get; }

    public Persona Persona { get; }

    public EngineOptions Options { get; set; }

    public RunningGateway Running => _running ?? throw new InvalidOperationException("The gateway is not running.");

    public Database Database => Running.Context.Databases[Persona.PersonaId];

    /// <summary>Oldest first.</summary>
    public List<Run> Runs => [.. Database.Read(tables => tables.Runs.Latest(null, -1)).OrderBy(run => run.Seq)];

    public List<Approval> Approvals => Database.Read(tables => tables.Approvals.Pending(Clock.GetUtcNow()));

    public static object Provider(string name, ScriptedModel model) =>
        new { name, config = new { base_url = model.Url } };

    /// <summary>Overwrites top-level keys of a settings file.</summary>
    public TestGateway Set(string file, object keys)
    {
        SettingsEdit edit = new(Paths, file);
        foreach (var (key, value) in JsonSerializer.SerializeToNode(keys)!.AsObject())
        {
            edit.Set(key, value?.DeepClone());
        }

        edit.Save();
        return this;
    }

    public TestGateway Security(object keys) => Set(WorkspacePaths.SecurityFile, keys);

    public TestGateway Inference(object keys) => Set(WorkspacePaths.InferenceFile, keys);

    /// <summary>Lists an extension that the test made.</summary>
    public TestGateway Add(ExtensionKind kind, string name, object extension)
    {
        _extensions[name] = extension;
        new SettingsEdit(Paths, WorkspacePaths.ManifestFile).Add(kind.FolderName(), name).Save();
        return this;
    }

    public async Task StartAsync(Func<ModelTurn, Task<Answer>>? script = null)
    {
        Model.Script = script ?? Model.Script;
        _running = await RunningGateway.StartAsync(Paths, Options, CancellationToken.None);
        _running.Context.Log.Subscribe(_ => true, (_, payload) => _events.Enqueue(payload));
    }

    public async Task StopAsync()
    {
        if (Interlocked.Exchange(ref _running, null) is { } running)
        {
            await running.DisposeAsync();
        }
    }

    public async Task RestartAsync()
    {
        await StopAsync();
        await StartAsync();
    }

    /// <summary>Returns the SMTP code that decided the message's fate.</summary>
    public async Task<int> MailAsync(TestMail? mail = null)
    {
        mail ??= new();
        using var client = await SmtpTalk.OpenAsync(Running.Endpoint);
        return await client.SendAsync(mail.ToString(), mail.EnvelopeFrom ?? mail.From, mail.EnvelopeTo);
    }

    /// <summary>Mails a message, and waits until no run can go further and all mail has had its try.</summary>
    public async Task AskAsync(TestMail? mail = null)
    {
        Assert.Equal(250, await MailAsync(mail));
        await SettleAsync();
    }

    public Task SettleAsync() => Eventually.True(() => Database.Read(tables => tables.Sql.Number(
        $"""
        SELECT (SELECT count(*) FROM runs WHERE status = 'running'
            OR (status IN ('queued', 'waiting') AND NOT behind AND due_at <= {Clock.GetUtcNow()}))
          + (SELECT count(*) FROM runs WHERE note_due_at <= {Clock.GetUtcNow()})
          + (SELECT count(*) FROM wake_ups WHERE status = 'pending' AND due_at <= {Clock.GetUtcNow()})
          + (SELECT count(*) FROM errand_news WHERE due_at <= {Clock.GetUtcNow()})
          + (SELECT count(*) FROM outbox_recipients WHERE status = 'pending' AND due_at <= {Clock.GetUtcNow()})
          + (SELECT count(*) FROM alerts AS a WHERE handled_at IS NULL
             AND NOT EXISTS (SELECT 1 FROM alerts WHERE title = a.title AND handled_at > {Clock.GetUtcNow()} - 900000))
        """)) == 0);

    /// <summary>Moves the date on, as when a laptop wakes.</summary>
    public async Task JumpAsync(TimeSpan by)
    {
        Clock.Jump(by);
        await WakeAsync();
    }

    public async Task WakeAsync()
    {
        Assert.True(await ControlClient.WakeAsync(Paths, Persona.PersonaId));
        await SettleAsync();
    }

    public List<SinkMail> MailTo(string address) => [.. Sink.Mail.Where(mail => mail.Recipients.Contains(address))];

    public List<JsonObject> Events(string name) => [.. _events.Where(payload => (string?)payload["event"] == name)];

    public async ValueTask DisposeAsync()
    {
        await StopAsync();
        Model.Dispose();
        Sink.Dispose();
        Dns.Dispose();
        Folder.Dispose();
    }

    private object? Builtin(ExtensionKind kind, string name, ExtensionContext context) =>
        _extensions.GetValueOrDefault(name) ?? kind switch
        {
            ExtensionKind.Provider => BuiltinProviders.Create(name, context),
            ExtensionKind.Tool => BuiltinTools.Create(name, context),
            ExtensionKind.Hook => BuiltinHooks.Create(name, context),
            _ => (object?)BuiltinResolvers.Create(name),
        };
}
