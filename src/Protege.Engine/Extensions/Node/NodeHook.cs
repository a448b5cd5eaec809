using System.Text.Json.Nodes;
using Protege.Engine.Workspace;
using Protege.Toolkit;

namespace Protege.Engine.Extensions.Node;

internal sealed class NodeHook(NodeModule module, Func<WorkspaceSettings> settings) : Hook
{
    private const int DefaultOutputTokens = 800;

    public override async Task<IReadOnlyList<HookEvent>> OnEventAsync(
        HookEvent happened, HookContext context, CancellationToken cancellation)
    {
        var arguments = new JsonObject { ["event"] = happened.Name, ["payload"] = happened.Payload.DeepClone() };
        try
        {
            var emitted = await module.CallAsync("onEvent", arguments, context.Log,
                (_, asked, stop) => AskModelAsync(asked, happened, context, stop), cancellation);
            return [.. (emitted as JsonArray ?? []).Select(each => new HookEvent(
                each.Text("event") ?? throw new NodeException(null, "Each entry of emit needs an event name."),
                each.Record("payload")))];
        }
        catch (NodeException error)
        {
            throw new NodeException(error.Code, module.Explain(error).ToString());
        }
    }

    private async Task<JsonNode?> AskModelAsync(
        JsonNode? asked, HookEvent happened, HookContext context, CancellationToken cancellation)
    {
        // The persona's database is where the tokens are counted.
        var persona = context.Personas.GetValueOrDefault(happened.Payload.Text("personaId") ?? "")
            ?? context.Personas.Values.FirstOrDefault()
            ?? throw new ToolException("no_persona", "There is no persona to ask the model for.");
        var path = asked.Text("promptPath");
        var prompt = (path is null ? null : module.DropIn.Context.ReadText(path))
            ?? throw new ToolException("file_not_found", $"promptPath names no file: {path}");
        var limit = (int)Math.Clamp(asked.Number("maxOutputTokens") ?? DefaultOutputTokens, 1, int.MaxValue);
        var text = await persona.AskModelAsync(prompt.Trim(), asked.Text("inputText") ?? "", limit, cancellation);
        var inference = settings().Inference;
        return new JsonObject
        {
            ["provider"] = inference.Provider,
            ["model"] = inference.Model,
            ["outputText"] = text.Trim(),
        };
    }
}
