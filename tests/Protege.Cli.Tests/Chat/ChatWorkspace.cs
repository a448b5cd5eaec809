using Protege.Engine.Storage;
using Protege.Engine.Workspace;

namespace Protege.Cli.Tests.Chat;

/// <summary>
/// A workspace with one persona, Ada, whose model is scripted and whose <c>write_file</c> needs approval.
/// </summary>
internal sealed class ChatWorkspace : IDisposable
{
    private readonly Databases _databases;

    public ChatWorkspace()
    {
        Paths = new(Folder.Root);
        Scaffold.Write(Paths);
        Persona = new PersonaStore(Paths).Create("Ada", ["ada"]);
        Folder.Write("configs/gateway.json", """{ "host": "127.0.0.1", "port": 0, "mailDomain": "localhost" }""");
        Folder.Write(
            "configs/inference.json", """{ "provider": "openai", "model": "scripted", "unsent_answer": "send" }""");
        Folder.Write("configs/security.json", """{ "approvals": { "needs_approval": { "write_file": true } } }""");
        Folder.Write("extensions/extensions.json", $$"""
            {
              "providers": [{ "name": "openai", "config": { "api_key": "test-key-1234", "base_url": "{{Model.Url}}" } }],
              "tools": ["send-email", "shell", "write-file"],
              "resolvers": ["load-file", "thread-memory-state", "invocation-metadata", "thread-history", "current-input"]
            }
            """);
        _databases = new(Paths, TimeProvider.System);
    }

    public TempFolder Folder { get; } = new();

    public ScriptedModel Model { get; } = new();

    public WorkspacePaths Paths { get; }

    public Persona Persona { get; }

    public Database Database => _databases[Persona.PersonaId];

    public async Task<ChatTerminal> ChatAsync(params string[] args)
    {
        var chat = await ChatTerminal.StartAsync(Folder.Root, args);
        await chat.ShowsAsync("quit");
        return chat;
    }

    public void Dispose()
    {
        _databases.Dispose();
        Model.Dispose();
        Folder.Dispose();
    }
}
