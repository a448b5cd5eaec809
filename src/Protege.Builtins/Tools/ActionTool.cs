using System.Text.Json;
using System.Text.Json.Nodes;
using Protege.Toolkit;

namespace Protege.Builtins.Tools;

/// <summary>A tool that hands its input to one runtime action, so the gateway's checks are the only ones.</summary>
internal sealed class ActionTool(string name, string action, Effect effect, string description, string schema) : Tool
{
    public override string Name => name;

    public override string Description => description;

    public override JsonElement InputSchema { get; } = JsonElement.Parse(schema);

    public override bool IsReadOnly => effect is Effect.None;

    public override bool IsRepeatable => effect is not Effect.Immediate;

    /// <summary>A cap on the result that suits a model, where the action's own is meant for code.</summary>
    public (string Key, int Value)? Cap { get; init; }

    /// <summary>A value for a key that the model leaves out, where the action's default is meant for code.</summary>
    public (string Key, string Value)? Default { get; init; }

    public override Task<JsonObject> ExecuteAsync(JsonObject input, ToolContext context, CancellationToken cancellation)
    {
        if (Cap is var (key, value))
        {
            input = input.DeepClone().AsObject();
            input[key] = value;
        }

        if (Default is var (unset, usual) && string.IsNullOrWhiteSpace(input[unset]?.ToString()))
        {
            input = input.DeepClone().AsObject();
            input[unset] = usual;
        }

        return context.Runtime.InvokeAsync(action, input, cancellation);
    }
}
