using System.Text.Json.Nodes;
using Protege.Engine.Tests.Extensions;
using Protege.Toolkit;

namespace Protege.Cli.Tests.Extensions;

public sealed class DocumentedCodeTests : IAsyncDisposable
{
    private readonly DropInRig _rig = new();

    public ValueTask DisposeAsync() => _rig.DisposeAsync();

    [Fact]
    public async Task The_first_tool_page_works_as_written()
    {
        var (code, json) = (Blocks("docs/first-tool.md", "csharp"), Blocks("docs/first-tool.md", "json"));
        _rig.Folder.Write("extensions/tools/handbook/Handbook.cs", code[0].Insert(code[0].LastIndexOf('}'), code[1]));
        _rig.Folder.Write("extensions/tools/handbook/Notes.cs", code[2]);
        _rig.List(json[0]);
        var command = Blocks("docs/first-tool.md", "sh")[0].Split('\'');

        var tools = (await _rig.LoadAsync()).Tools.ToDictionary(tool => tool.Extension.Name, tool => tool.Extension);

        var search = tools[command[0].Trim().Split(' ')[^1]];
        Assert.Equal(JsonNode.Parse(json[1])?.ToJsonString(), await _rig.CallAsync(search, command[1]));
        Assert.True(await search.NeedsApprovalAsync(new() { ["query"] = "Salaries" }, DropInRig.Cancellation));
        Assert.Equal("""{"result":"text"}""", await _rig.CallAsync(tools["read_note"], """{"name": "plan"}"""));
        await Assert.ThrowsAsync<ToolException>(() => _rig.CallAsync(tools["read_note"], """{"name": "../plan"}"""));
        Assert.Equal(["""file.read {"path":"notes/plan.md"}"""], _rig.Gateway.Record);
    }

    [Fact]
    public async Task The_examples_and_the_packages_README_load_as_drop_ins()
    {
        foreach (var example in new[] { "extensions/tools/github-issue", "extensions/resolvers/relationship-context" })
        {
            foreach (var file in Directory.GetFiles(Path.Combine(Needs.Checkout, example)))
            {
                _rig.Folder.Write($"{example}/{Path.GetFileName(file)}", File.ReadAllText(file));
            }
        }

        _rig.Folder.Write("extensions/tools/words/Words.cs", Blocks("src/Protege.Toolkit/README.md", "csharp")[0]);
        _rig.Folder.Write("relationships/alice@example.com.md", "Prefers lists.");
        _rig.List("""{"tools": ["github-issue", "words"], "resolvers": ["relationship-context"]}""");

        var loaded = await _rig.LoadAsync();

        Assert.Equal(["create_github_issue", "count_words"], loaded.Tools.Select(tool => tool.Extension.Name));
        Assert.EndsWith("Prefers lists.", (await _rig.ResolveAsync(loaded.Resolvers[0].Extension))?.Sections[0]);
    }

    private static string[] Blocks(string page, string language) =>
        [
            .. File.ReadAllText(Path.Combine(Needs.Checkout, page))
                .Split($"```{language}\n")
                .Skip(1)
                .Select(block => block.Split("```")[0]),
        ];
}
