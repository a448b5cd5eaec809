using System.Diagnostics;
using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.Extensions.Time.Testing;
using Protege.Engine.Actions;
using Protege.Engine.Workspace;
using Protege.Toolkit;

namespace Protege.Engine.Tests.Actions;

/// <summary>A home folder with a workspace in it, and the actions of one run there. Its clock stands still.</summary>
internal sealed class Machine : IDisposable
{
    /// <summary>The content of every file that a confined run must not read.</summary>
    public const string Secret = "TOP-SECRET";

    private readonly TempFolder _folder = new();
    private WorkspaceSettings? _settings;

    public Machine()
    {
        Directory.CreateDirectory(Root);
        Actions = new MachineActions(() => Settings, Clock);
        Variables = new() { ["PATH"] = "/usr/bin:/bin", ["HOME"] = this[".."] };
    }

    public static string[] SecretFiles { get; } =
    [
        ".secrets", ".secrets.old", ".relay.env", "personas/p1/passport.key", "memory/p1/temporal.db",
        "memory/p2/active.md", "memory/p1/attachments/other/a.txt", "memory/p1/logs/gateway/inbound/1.eml",
        "configs/extra.json", "extensions/tools/x/index.js", "tmp/outbox/1.eml", "var/log/protege.log", ".git/config",
        "backups/1.zip", "a.protege-backup.zip", "docs/old/b.protege-backup.zip", "relay/.relay.env", "keys/tls.pem",
    ];

    public string Root => Path.Combine(_folder.Root, "home", "agent");

    public FakeTimeProvider Clock { get; } = new();

    public MachineActions Actions { get; private set; }

    public Dictionary<string, string> Variables { get; }

    public bool IsGuest { get; set; }

    public bool IsExposed { get; private set; }

    public WorkspaceSettings Settings => _settings ??= WorkspaceSettings.Load(new WorkspacePaths(Root), Variables);

    public ActionScope Scope => new("p1", () => [this["memory/p1/attachments/mine"]], IsGuest, _ => IsExposed = true);

    public string this[string path] => Path.GetFullPath(path, Root);

    public static void NeedsSandbox()
    {
        using var trial = Process.Start(new ProcessStartInfo(
            Needs.Program("bwrap"), "--unshare-all --ro-bind / / --proc /proc true")
        { RedirectStandardError = true });
        trial?.WaitForExit();
        Needs.That(trial?.ExitCode == 0, "bubblewrap cannot make namespaces here");
    }

    /// <summary>Forgets all that is not on disk.</summary>
    public void Restart() => Actions = new MachineActions(() => Settings, Clock);

    public Machine Write(string path, string content)
    {
        _folder.Write(this[path], content);
        _settings = null;
        return this;
    }

    public Machine Configure(string path, object settings) => Write(path, JsonSerializer.Serialize(settings));

    public Machine Sandboxed(params string[] writable) =>
        Configure("configs/security.json", new { sandbox = new { enabled = true, writable } });

    /// <summary>Adds one of each kind of file that the bounds tell apart.</summary>
    public Machine Furnished()
    {
        foreach (var file in SecretFiles.Append("../.ssh/id").Append("../../outside.txt"))
        {
            Write(file, $"KEY={Secret}\n");
        }

        return Configure("configs/gateway.json", new { tls = new { certificatePath = "keys/tls.pem" } })
            .Configure("configs/system.json", new { logs_dir_path = "var/log" })
            .Write("memory/p1/active.md", "my notes").Write("memory/p1/attachments/mine/a.txt", "my attachment")
            .Write("prompts/system.md", "prompt")
            .Write("personas/p1/PERSONA.md", "persona")
            .Write("docs/a.txt", "open");
    }

    public string Read(string path) => File.ReadAllText(this[path]);

    public Task<JsonObject> Do(string action, object payload) =>
        DoUntil(action, payload, TestContext.Current.CancellationToken);

    public Task<JsonObject> DoUntil(string action, object payload, CancellationToken cancellation) =>
        Actions.InvokeAsync(
            action, Assert.IsType<JsonObject>(JsonSerializer.SerializeToNode(payload)), Scope, cancellation);

    public async Task<string> Failure(string action, object payload) =>
        (await Assert.ThrowsAsync<ToolException>(() => Do(action, payload))).Code;

    /// <summary>What a command printed on both streams.</summary>
    public async Task<string> Shell(string command)
    {
        var result = await Do("shell.exec", new { command });
        return $"{result["stdout"]}{result["stderr"]}";
    }

    public void Dispose() => _folder.Dispose();
}
