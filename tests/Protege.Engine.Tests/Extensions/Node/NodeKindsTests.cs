using System.Text.Json;
using Microsoft.Extensions.AI;
using Protege.Toolkit;

namespace Protege.Engine.Tests.Extensions.Node;

public sealed class NodeKindsTests : NodeTests
{
    [Fact]
    public async Task A_resolver_may_return_each_shape_and_answers_to_both_its_names()
    {
        Rig.Folder.Write("extensions/resolvers/folder/config.json", """{"deep": {"kept": 1, "list": [1, 2]}}""");
        Rig.Folder.Write("extensions/resolvers/folder/index.js", """
            export const resolver = { name: 'declared', resolve: async ({ invocation, config, resolverArgs, thread }) => ({
              text: `${invocation.type} ${invocation.context.input.metadata.from} ${JSON.stringify(config)}`,
              parts: { sections: ['a', 5, ''], activeMemory: 'm', inputText: 'i', history: await thread.history(), varies: false },
            })[resolverArgs[0]] };
            """);
        Rig.List("""{"resolvers": [{"name": "folder", "config": {"deep": {"list": [3]}}}]}""");
        var loaded = (await Rig.LoadAsync()).Resolvers;
        var resolver = loaded[0].Extension;

        var (text, parts) = (await Rig.ResolveAsync(resolver, "text"), await Rig.ResolveAsync(resolver, "parts"));

        Assert.Equal(["folder", "declared"], loaded.Select(each => each.Name));
        Assert.Equal(["""thread alice@example.com {"deep":{"kept":1,"list":[3]}}"""], text?.Sections);
        Assert.Equal(["a"], parts?.Sections);
        Assert.Equal(("m", "i", false, true), (parts?.ActiveMemory, parts?.InputText, parts?.Varies, text?.Varies));
        Assert.Equal(Rig.Gateway.ReadHistory(1), parts?.History);
        Assert.Null(await Rig.ResolveAsync(resolver, "nothing"));
    }

    [Fact]
    public async Task A_hook_emits_events_and_its_failure_names_the_line()
    {
        Rig.Folder.Write("extensions/hooks/chain/index.js", """
            import { HOOK_EVENT } from 'protege-toolkit';
            export function onEvent(event, payload, config) {
              if (event !== HOOK_EVENT.HarnessInferenceCompleted) throw new Error('Not mine');
              return { emit: [{ event: HOOK_EVENT.MemoryThreadUpdated, payload: { ...payload, ...config } }] };
            }
            """);
        Rig.List("""{"hooks": [{"name": "chain", "config": {"b": 2}}]}""");
        var hook = Assert.Single((await Rig.LoadAsync()).Hooks).Extension;

        var emitted = Assert.Single(await Rig.RaiseAsync(hook, "harness.inference.completed", """{"a": 1}"""));
        var error = await Record.ExceptionAsync(() => Rig.RaiseAsync(hook, "gateway.error", "{}"));

        Assert.Equal(("memory.thread.updated", """{"a":1,"b":2}"""), (emitted.Name, emitted.Payload.ToJsonString()));
        Assert.Equal("extensions/hooks/chain/index.js:3: Not mine", error?.Message);
    }

    [Fact]
    public async Task A_hook_asks_the_model_for_the_events_persona()
    {
        (Rig.Personas["first"], Rig.Personas["second"]) = (new EchoingMemory("first"), new EchoingMemory("second"));
        Rig.Folder.Write("prompts/short.md", "Shorten.\n");
        Rig.Folder.Write("extensions/hooks/ask/index.js", """
            import { synthesizeMemoryText } from 'protege-toolkit';
            export const onEvent = async (event) => ({ emit: [{ event, payload:
              await synthesizeMemoryText({ promptPath: 'prompts/short.md', inputText: 'Long', maxOutputTokens: 9 }) }] });
            """);
        Rig.List("""{"hooks": ["ask"]}""");

        var emitted =
            await Rig.RaiseAsync((await Rig.LoadAsync()).Hooks[0].Extension, "a.b", """{"personaId": "second"}""");

        Assert.Equal("second Shorten. Long 9", (string?)emitted[0].Payload["outputText"]);
    }

    [Fact]
    public async Task A_provider_gets_the_conversation_and_gives_text_calls_and_usage()
    {
        using var client = await ProviderAsync("""
            return { text: JSON.stringify({ key: config.apiKey, url: config.baseUrl, ...request }),
              toolCalls: [{ name: 'look', input: { at: 1 } }], usage: { inputTokens: 3, outputTokens: 4 } };
            """);
        ChatMessage[] messages =
        [
            new(ChatRole.System, "Be brief."),
            new(
                ChatRole.Assistant,
                [new FunctionCallContent("c1", "look", new Dictionary<string, object?> { ["at"] = 0 })]),
            new(ChatRole.Tool, [new FunctionResultContent("c1", JsonElement.Parse("""{"saw": "é"}"""))]),
        ];
        var tool = AIFunctionFactory.CreateDeclaration("look", "Looks.", JsonElement.Parse("""{"type":"object"}"""));

        var response = await client.GetResponseAsync(
            messages, new() { Temperature = 0.2f, Tools = [tool] }, DropInRig.Cancellation);

        Assert.True(JsonElement.DeepEquals(JsonElement.Parse(response.Text), JsonElement.Parse("""
            {"key": "sk-local", "url": "http://127.0.0.1:1", "modelId": "openai/small", "temperature": 0.2, "messages": [
              {"role": "system", "parts": [{"type": "text", "text": "Be brief."}]},
              {"role": "assistant", "parts": [{"type": "text", "text": ""}], "toolCalls": [{"id": "c1", "name": "look", "input": {"at": 0}}]},
              {"role": "tool", "toolCallId": "c1", "parts": [{"type": "text", "text": "{\"saw\":\"é\"}"}]}],
             "tools": [{"name": "look", "description": "Looks.", "inputSchema": {"type": "object"}}]}
            """)), response.Text);
        var call = Assert.Single(response.Messages[0].Contents.OfType<FunctionCallContent>());
        Assert.Equal(("look", "1", true), (call.Name, $"{call.Arguments?["at"]}", call.CallId.Length > 0));
        Assert.Equal(7, response.Usage?.TotalTokenCount);
    }

    [Fact]
    public async Task A_providers_failure_is_retried_only_when_it_may_pass_and_never_shows_the_key()
    {
        using var client = await ProviderAsync("""
            const code = request.messages[0].parts[0].text;
            if (code === 'offline') await fetch(config.baseUrl);
            if (code === 'bug') null.x;
            throw new HarnessProviderError({ code, message: `Refused ${config.apiKey}` });
            """);

        foreach (var code in new[]
        {
            "rate_limited",
            "timeout",
            "unavailable",
            "provider_internal",
            "offline",
            "unauthorized",
            "bug",
        })
        {
            var error = await Assert.ThrowsAsync<ProviderException>(() =>
                client.GetResponseAsync(code, null, DropInRig.Cancellation));
            Assert.Equal((code, code is not ("unauthorized" or "bug")), (code, error.IsTemporary));
            Assert.DoesNotContain("sk-local", error.Message);
        }
    }

    [Fact]
    public async Task The_toolkit_module_keeps_the_meaning_of_its_functions()
    {
        var tool = await ToolAsync("""
            const kit = await import('protege-toolkit');
            const history = ['aaaa', 'b'.repeat(99), 'cc'].map((text) => ({ subject: '', text }));
            return [
              ['', ' Hi ', 'RE: Hi'].map((subject) => kit.buildReplySubject({ subject })),
              ['a@b.c', 'a@localhost', 'a@b', 'a b@c.d', 'a@b@c.d'].map((value) => kit.isValidEmailAddress({ value })),
              kit.parseProviderModelId({ modelId: 'openrouter/a/b' }),
              kit.truncateHistoryToTokenBudget({ history, maxHistoryTokens: 3 }).map(({ text }) => text),
              kit.HOOK_EVENT.GatewayRuntimeActionInvoking,
            ];
            """);

        Assert.Equal(
            """{"result":[["Re:","Re: Hi","RE: Hi"],[true,true,false,false,false],"""
            + """{"providerId":"openrouter","modelName":"a/b"},["aaaa","cc"],"gateway.runtime_action.invoking"]}""",
            await Rig.CallAsync(tool));
    }

    private async Task<IChatClient> ProviderAsync(string body)
    {
        Rig.Folder.Write(".secrets", "RIG_LOCAL_KEY=sk-local");
        Rig.Folder.Write("extensions/providers/local/index.js", $$"""
            import { HarnessProviderError } from 'protege-toolkit';
            export const createLocalProviderAdapter = ({ config }) => ({
              providerId: 'openai', async generate({ request }) { {{body}} },
            });
            """);
        Rig.List(
            """{"providers": [{"name": "local", "config": {"api_key_env": "RIG_LOCAL_KEY", "base_url": "http://127.0.0.1:1"}}]}""");
        return Assert.Single((await Rig.LoadAsync()).Providers).Extension.CreateClient("small");
    }

    private sealed class EchoingMemory(string persona) : IPersonaMemory
    {
        public Task<string> AskModelAsync(
            string instructions, string input, int maxOutputTokens, CancellationToken cancellation) =>
            Task.FromResult($"{persona} {instructions} {input} {maxOutputTokens}");

        public ThreadDelta? NextStaleThread(int maxItems) => null;

        public MemoryDelta? ReadStaleMemory(int maxThreads) => null;

        public Task SaveSummaryAsync(ThreadDelta delta, string summary, CancellationToken cancellation) =>
            Task.CompletedTask;

        public Task SaveActiveMemoryAsync(MemoryDelta delta, string text, CancellationToken cancellation) =>
            Task.CompletedTask;
    }
}
