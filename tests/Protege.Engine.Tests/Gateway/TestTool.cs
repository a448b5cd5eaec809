using System.Text.Json;
using System.Text.Json.Nodes;
using Protege.Toolkit;

namespace Protege.Engine.Tests.Gateway;

/// <summary>A custom tool whose behaviour a test gives.</summary>
internal sealed class TestTool(
    string name, Func<JsonObject, ToolContext, CancellationToken, Task<JsonObject>>? execute = null) : Tool
{
    private int _calls;

    public int Calls => Volatile.Read(ref _calls);

    public bool ReadOnly { get; init; }

    public bool Untrusted { get; init; }

    public Func<JsonObject, bool?> Rule { get; init; } = _ => null;

    public string? Output { get; init; }

    public override string Name => name;

    public override string Description => $"Made by a test, and called {Calls} times.";

    public override JsonElement InputSchema { get; } = JsonElement.Parse("""{"type": "object"}""");

    public override JsonElement? OutputSchema => Output is null ? null : JsonElement.Parse(Output);

    public override bool IsReadOnly => ReadOnly;

    public override bool ReturnsUntrustedText => Untrusted;

    /// <summary>Invokes whatever runtime action its input names.</summary>
    public static TestTool Proxy() => new("proxy", (input, context, cancellation) =>
        context.Runtime.InvokeAsync((string)input["action"]!, input["payload"]!.AsObject(), cancellation));

    public override ValueTask<bool?> NeedsApprovalAsync(JsonObject input, CancellationToken cancellation) =>
        new(Rule(input));

    public override Task<JsonObject> ExecuteAsync(JsonObject input, ToolContext context, CancellationToken cancellation)
    {
        Interlocked.Increment(ref _calls);
        return execute?.Invoke(input, context, cancellation) ?? Task.FromResult(new JsonObject { ["done"] = true });
    }
}
