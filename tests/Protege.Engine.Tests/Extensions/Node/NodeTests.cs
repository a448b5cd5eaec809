using Protege.Toolkit;

namespace Protege.Engine.Tests.Extensions.Node;

public abstract class NodeTests : IAsyncDisposable
{
    protected NodeTests()
    {
        Needs.Program("node");
        Rig = new DropInRig();
    }

    private protected DropInRig Rig { get; }

    public async ValueTask DisposeAsync()
    {
        await Rig.DisposeAsync();
        GC.SuppressFinalize(this);
    }

    protected static string ToolSource(string body, string name = "sample", string more = "") => $$"""
        export const tool = {
          name: '{{name}}', description: 'A sample.', inputSchema: { type: 'object' }, {{more}}
          async execute({ input, context }) { {{body}} },
        };
        """;

    protected Task<Tool> ToolAsync(string body, string config = "{}", string more = "") =>
        Rig.LoadToolAsync("index.js", ToolSource(body, more: more), config);

    protected Task<ToolException> FailureAsync(Tool tool, string input = "{}") =>
        Assert.ThrowsAsync<ToolException>(() => Rig.CallAsync(tool, input));
}
