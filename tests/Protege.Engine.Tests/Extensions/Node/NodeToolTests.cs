using System.Text.Json.Nodes;

namespace Protege.Engine.Tests.Extensions.Node;

public sealed class NodeToolTests : NodeTests
{
    [Fact]
    public async Task A_tool_reaches_the_runtime_the_log_the_thread_and_its_state()
    {
        Rig.Gateway.State["count"] = 1;
        Rig.Gateway.State["old"] = true;
        var tool = await ToolAsync("""
            context.logger.info({ event: 'tool.began', context: { n: input.n } });
            const { content } = await context.runtime.invoke({ action: 'file.read', payload: { path: 'a' } });
            context.state.count++;
            delete context.state.old;
            const [{ sender }] = await context.thread.messages();
            return { content, sender, thread: context.thread.id, ...context.request, ...context.config };
            """, """{"size": 2}""");

        Assert.Equal(
            """{"content":"text","sender":"alice@example.com","thread":"thread-1","tenant":"acme","size":2}""",
            await Rig.CallAsync(tool, """{"n": 7}"""));
        Assert.Equal(["""info tool.began {"n":7}""", """file.read {"path":"a"}"""], Rig.Gateway.Record);
        Assert.Equal("""{"count":2}""", Rig.Gateway.State.ToJsonString());
    }

    [Fact]
    public async Task A_tool_declares_what_a_CSharp_tool_can()
    {
        var tool = await ToolAsync("", more: """
            readOnly: true, outputSchema: { required: ['ok'] }, needsApproval: async ({ verdict }) => verdict,
            """);

        Assert.True(tool.IsReadOnly);
        Assert.Equal("""{"required":["ok"]}""", tool.OutputSchema.ToString());
        Assert.True(await tool.NeedsApprovalAsync(new() { ["verdict"] = "yes" }, DropInRig.Cancellation));
        Assert.False(await tool.NeedsApprovalAsync(new() { ["verdict"] = false }, DropInRig.Cancellation));
        Assert.Null(await tool.NeedsApprovalAsync([], DropInRig.Cancellation));
    }

    [Fact]
    public async Task Secrets_are_in_the_environment_as_they_now_stand()
    {
        Rig.Folder.Write(".secrets", "RIG_ONE=first\nRIG_TWO=second");
        var tool =
            await ToolAsync("return [process.env.RIG_ONE, process.env.RIG_TWO, process.env.PROTEGE_HOST_TOKEN];");
        Assert.Equal("""{"result":["first","second",null]}""", await Rig.CallAsync(tool));

        Rig.Folder.Write(".secrets", "RIG_ONE=changed");
        Rig.Reload();

        Assert.Equal("""{"result":["changed",null,null]}""", await Rig.CallAsync(tool));
    }

    [Fact]
    public async Task Odd_results_and_failures_end_only_their_own_call()
    {
        var tool = await ToolAsync("return eval(`(async () => { ${input.code} })()`);");
        string Input(string code) => new JsonObject { ["code"] = code }.ToJsonString();
        var pid = await Rig.CallAsync(tool, Input("return process.pid"));
        (string Code, string Result)[] results =
        [
            ("", """{"ok":true}"""),
            ("return { big: 1n, half: '😀'.slice(0, 1), slash: '\\\\ud800' }",
                """{"big":"1","half":"\uFFFD","slash":"\\ud800"}"""),
            ("Promise.reject(new Error('forgotten')); return null", """{"result":null}"""),
            ("const c = {}; c.c = c; context.logger.info({ event: 'e', context: c }); return 1", """{"result":1}"""),
            ("(await import('node:fs')).writeSync(1, '{\"type\":\"result\"'); console.error('x'.repeat(1e6)); return 2",
                """{"result":2}"""),
        ];
        (string Code, string Failure)[] failures =
        [
            ("throw new Error('Missing token')", "tool_execution_failed: Missing token"),
            ("throw null", "tool_execution_failed: null"),
            ("await context.runtime.invoke({ action: 'x.y', payload: {} })", "unknown_action: There is no action x.y."),
            ("context.db.prepare('select 1')", "tool_execution_failed: The database handle is not offered"),
            ("const c = {}; c.c = c; return c", "tool_execution_failed: Converting circular"),
            ("return JSON.parse('['.repeat(99) + ']'.repeat(99))",
                "tool_execution_failed: The value is nested more than"),
            ("return 'x'.repeat(17e6)", "tool_execution_failed: The value is larger than 16 MiB"),
        ];

        foreach (var (code, result) in results)
        {
            Assert.Equal(result, await Rig.CallAsync(tool, Input(code)));
        }

        foreach (var (code, failure) in failures)
        {
            var error = await FailureAsync(tool, Input(code));
            Assert.StartsWith(failure, $"{error.Code}: {error.Message}");
        }

        Assert.Equal(pid, await Rig.CallAsync(tool, Input("return process.pid")));
    }

    [Fact]
    public async Task Any_text_comes_back_to_the_call_that_sent_it()
    {
        var tool = await ToolAsync("await new Promise((done) => setImmediate(done)); return input;");
        var random = new Random(11);
        string[] pieces = ["\n", "\r", "\u2028", "\\", "\\ud800", "\"", "\0", "é", "😀", "{", new string('x', 5000)];
        var inputs = Enumerable.Range(0, 60)
            .Select(_ =>
                new JsonObject { ["text"] = string.Concat(random.GetItems(pieces, random.Next(200))) }.ToJsonString())
            .ToArray();

        Assert.Equal(inputs, await Task.WhenAll(inputs.Select(input => Rig.CallAsync(tool, input))));
    }

    [Fact]
    public async Task Factories_default_exports_and_CommonJS_all_load()
    {
        Rig.Folder.Write(
            "extensions/tools/a/index.js", ToolSource("", "a").Replace("export const tool =", "export default"));
        Rig.Folder.Write(
            "extensions/tools/b/index.js", ToolSource("", "b").Replace("export const tool =", "exports.tool ="));
        Rig.Folder.Write("extensions/tools/c/index.js", """
            import { tool } from '../b';
            export const createTool = ({ configOverride }) => ({ ...tool, name: configOverride.name });
            """);
        Rig.List("""{"tools": ["a", "shell", "b", {"name": "c", "config": {"name": "made"}}]}""");

        Assert.Equal(["a", "shell", "b", "made"], (await Rig.LoadAsync()).Tools.Select(tool => tool.Extension.Name));
    }

    [Fact]
    public async Task Each_module_that_cannot_load_is_named_with_its_line()
    {
        (string Source, string Problem)[] cases =
        [
            ("export const a = 1;\nconst = 2;", "/index.js:2: Unexpected token"),
            ("export const a = 1;\n\nnull.x;", "/index.js:3: Cannot read properties of null"),
            ("export const a = 1;", "/index.js: It must export `tool`"),
            ("\nimport { initializeDatabase } from 'protege-toolkit';",
                "/index.js:2: protege-toolkit does not offer initializeDatabase"),
            ("import './gone';", "/index.js: Cannot find module"),
            ("process.exit(3);", "/index.js: The Node host ended with code 3"),
            (ToolSource("", "two words"), ": \"two words\" cannot be a tool's name"),
            (ToolSource("", more: "inputSchema: { type: 'string' },"), ": the input schema of sample must have"),
            (ToolSource("", more: "outputSchema: { required: 5 },"),
                ": the output schema of sample is not a JSON Schema"),
        ];
        foreach (var (index, each) in cases.Index())
        {
            Rig.Folder.Write($"extensions/tools/t{index}/index.js", each.Source);
        }

        Rig.Folder.Write("extensions/tools/twin/index.js", ToolSource("", "shell"));
        Rig.List($$"""{"tools": [{{string.Concat(cases.Select((_, index) => $"\"t{index}\", "))}} "shell", "twin"]}""");

        var problems = await Rig.ProblemsAsync();

        Assert.All(
            cases, (each, index) => Assert.StartsWith($"extensions/tools/t{index}{each.Problem}", problems[index]));
        Assert.Contains("it has a tool named shell, and so has \"shell\"", Assert.Single(problems[cases.Length..]));
    }
}
