using System.Text.Json.Nodes;
using Protege.Engine.Workspace;

namespace Protege.Cli.Tests.Commands;

public sealed class ToolRunTests : IDisposable
{
    private const string Mail = """{"to": ["bob@example.com"], "subject": "Hi", "body": "Hello"}""";

    private readonly OperatedWorkspace _workspace = new();

    public void Dispose() => _workspace.Dispose();

    [Fact]
    public async Task A_tool_runs_without_a_model_and_its_input_is_checked()
    {
        _workspace.Folder.Write("note.txt", "heron");

        var (read, refused) = (
            await _workspace.RunAsync("tool", "run", "read-file", """{"path": "note.txt"}"""),
            await _workspace.RunAsync("tool", "run", "read_file"));

        Assert.Equal("heron", (string?)read.Json["content"]);
        Assert.Equal(
            (1, "invalid_input"), (refused.ExitCode, (string?)JsonNode.Parse(refused.Stdout)!["error"]!["code"]));
        Assert.Empty(_workspace.Model.Turns);
    }

    [Fact]
    public async Task Without_a_persona_state_lasts_between_calls_and_nothing_is_added_to_memory()
    {
        DeletePersona();
        _workspace.Set(WorkspacePaths.ManifestFile, "tools", """["count"]""");
        _workspace.Folder.Write("extensions/tools/count/Count.cs", """
            using Protege.Toolkit;
            public static class Count
            {
                [Tool("count"), System.ComponentModel.Description("Counts its calls.")]
                public static int Run(ToolContext call) => (int)(call.State["n"] = ((int?)call.State["n"] ?? 0) + 1);
            }
            """);

        Assert.Equal((1, 2), (await CountAsync(), await CountAsync()));
        Assert.Equal(
            [_workspace.Paths.MemoryFolder(_workspace.Persona.PersonaId)],
            Directory.GetFileSystemEntries(_workspace.Paths.Memory));

        Directory.Move(_workspace.Folder["tmp/tool-run"], _workspace.Folder["memory/tool-run"]);
        Assert.Equal(3, await CountAsync());

        async Task<int?> CountAsync() => (int?)(await _workspace.RunAsync("tool", "run", "count")).Json["result"];
    }

    [Fact]
    public async Task A_personas_mail_waits_in_the_outbox_and_without_a_persona_none_is_promised()
    {
        Assert.Contains(
            "waits in the outbox", (await _workspace.RunAsync("tool", "run", "send_email", Mail)).Succeeded().Stderr);
        Assert.Single((await _workspace.RunAsync("outbox", "list", "--json")).Json.AsArray());

        DeletePersona();
        var unsent = await _workspace.RunAsync("tool", "run", "send_email", Mail);

        Assert.Equal(1, unsent.ExitCode);
        Assert.Contains("will not be sent", unsent.Stderr);
    }

    private void DeletePersona() => new PersonaStore(_workspace.Paths).Delete(_workspace.Persona.PersonaId);
}
