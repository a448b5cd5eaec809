using Protege.Engine.Storage;
using Protege.Engine.Tests.Gateway;
using Protege.Engine.Workspace;
using static Protege.Testing.Answer;

namespace Protege.Engine.Tests.Workspace;

/// <summary>A rule in <c>security.json</c> must reach the tool that it names.</summary>
public sealed class ToolRuleTests
{
    [Theory]
    [InlineData("drop-table", """{"needs_approval": {"drop-table": true}}""")]
    [InlineData("drop-table", """{"needs_approval": {"drop_table": true}}""")]
    [InlineData("drop_table", """{"needs_approval": {"drop-table": true}}""")]
    [InlineData("my-db__drop-table", """{"after_untrusted_input": ["my-db__drop-table"]}""")]
    public async Task A_tool_waits_for_approval_whether_hyphens_or_underscores_spell_it(string name, string approvals)
    {
        await using TestGateway gateway = new();
        TestTool tool = new(name);
        gateway.Add(ExtensionKind.Tool, "page", new TestTool("page") { Untrusted = true })
            .Add(ExtensionKind.Tool, "db", tool)
            .Folder.Write(WorkspacePaths.SecurityFile, $$"""{"approvals": {{approvals}} }""");
        await gateway.StartAsync(Steps(Call("page", new { }), Call(name, new { }), Say("Done.")));

        await gateway.AskAsync();

        Assert.Equal((RunStatus.Waiting, 0), (Assert.Single(gateway.Runs).Status, tool.Calls));
    }

    [Fact]
    public async Task A_guest_may_call_a_listed_tool_with_a_hyphen_and_no_other()
    {
        await using TestGateway gateway = new();
        TestTool listed = new("look-up"), other = new("look-down");
        gateway.Add(ExtensionKind.Tool, "up", listed).Add(ExtensionKind.Tool, "down", other)
            .Security(new { trust = new { guest_tools = new[] { "look-up" } } });
        await gateway.StartAsync(Steps(Call("look-up", new { }), Call("look-down", new { }), Say("Done.")));

        await gateway.AskAsync();

        Assert.Equal((1, 0), (listed.Calls, other.Calls));
    }

    [Theory]
    [InlineData("my-db")]
    [InlineData("my.db")]
    [InlineData("1password")]
    [InlineData("-db")]
    [InlineData("a-server-whose-name-is-so-long-that-the-names-of-its-tools-are-cut")]
    public void An_MCP_tool_can_be_named_as_the_model_sees_it(string server)
    {
        var name = McpToolName.For(server, "get-item");
        using var workspace = new SampleWorkspace()
            .With(WorkspacePaths.ManifestFile, $$"""{"mcpServers": {"{{server}}": {"command": "x"} } }""")
            .With(WorkspacePaths.SecurityFile, $$"""{"approvals": {"needs_approval": {"{{name}}": true} } }""");

        var settings = workspace.Load();

        Assert.True(settings.Security.Approvals.NeedsApproval.GetValueOrDefault(name));
        Assert.Empty(settings.Warnings);
    }

    [Theory]
    [InlineData("1password", "1password__query")]
    public void A_name_that_its_server_can_only_offer_respelt_gets_a_warning(string server, string name)
    {
        using var workspace = new SampleWorkspace()
            .With(WorkspacePaths.ManifestFile, $$"""{"mcpServers": {"{{server}}": {"command": "x"} } }""")
            .With(WorkspacePaths.SecurityFile, $$"""{"approvals": {"after_untrusted_input": ["{{name}}"]} }""");

        Assert.Contains("gateway.mcp.connected", Assert.Single(workspace.Load().Warnings).Remedy);
    }
}
