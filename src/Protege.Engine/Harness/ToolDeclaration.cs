using System.Text.Json;
using Microsoft.Extensions.AI;

namespace Protege.Engine.Harness;

/// <summary>A tool as the model is told of it. It cannot be invoked, so no call can go round the gate.</summary>
internal sealed class ToolDeclaration(string name, string description, JsonElement schema) : AIFunctionDeclaration
{
    public override string Name => name;

    public override string Description => description;

    public override JsonElement JsonSchema => schema;
}
