using System.Text.Json;
using System.Text.Json.Nodes;
using Protege.Toolkit;

namespace Protege.Engine.Extensions.Node;

internal sealed class NodeTool(NodeModule module, JsonNode? definition) : Tool
{
    private readonly bool _hasApprovalRule = definition.Flag("hasApprovalRule") == true;

    public override string Name { get; } = definition.Text("name") ?? "";

    public override string Description { get; } = definition.Text("description") ?? "";

    public override JsonElement InputSchema { get; } =
        JsonElement.Parse(definition.Record("inputSchema").ToJsonString());

    public override JsonElement? OutputSchema { get; } =
        definition.Field("outputSchema") is { } schema ? JsonElement.Parse(schema.ToJsonString()) : null;

    public override bool IsReadOnly { get; } = definition.Flag("readOnly") == true;

    public override bool ReturnsUntrustedText { get; } = definition.Flag("returnsUntrustedText") == true;

    public override async ValueTask<bool?> NeedsApprovalAsync(JsonObject input, CancellationToken cancellation)
    {
        if (!_hasApprovalRule)
        {
            return null;
        }

        var arguments = new JsonObject { ["input"] = input.DeepClone() };
        return (bool?)await CallAsync("needsApproval", arguments, module.DropIn.Context.Log, null, cancellation);
    }

    public override async Task<JsonObject> ExecuteAsync(
        JsonObject input, ToolContext context, CancellationToken cancellation)
    {
        var arguments = new JsonObject
        {
            ["input"] = input.DeepClone(),
            ["request"] = context.Request.DeepClone(),
            ["state"] = context.State.DeepClone(),
            ["threadId"] = context.Thread.Id,
            ["personaId"] = context.Thread.PersonaId,
        };
        var outcome = await CallAsync("execute", arguments, context.Log, AnswerAsync, cancellation);
        context.State.Clear();
        foreach (var (key, value) in outcome.Record("state"))
        {
            context.State[key] = value?.DeepClone();
        }

        return outcome.Record("result");

        async Task<JsonNode?> AnswerAsync(string subject, JsonNode? asked, CancellationToken cancellation) =>
            subject == "invoke"
                ? await context.Runtime.InvokeAsync(asked.Text("action") ?? "", asked.Record("payload"), cancellation)
                : NodeModule.AskThread(context.Thread, subject, asked);
    }

    private async Task<JsonNode?> CallAsync(
        string operation, JsonObject arguments, IExtensionLog log, NodeQuestions? questions, CancellationToken cancellation)
    {
        try
        {
            return await module.CallAsync(operation, arguments, log, questions, cancellation);
        }
        catch (NodeException error)
        {
            // Node's own codes, such as ENOENT, are not in the form that the model knows.
            throw new ToolException(
                error.Code is [>= 'a' and <= 'z', ..] code ? code : "tool_execution_failed", error.Message);
        }
    }
}
