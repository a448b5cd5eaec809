using System.Text.Json;
using System.Text.Json.Nodes;
using Protege.Builtins.Tools;
using Protege.Toolkit;

namespace Protege.Builtins.Tests.Tools;

/// <summary>Stands where the gateway would: records what a tool logs and invokes.</summary>
internal sealed class ToolBench : IRuntime, IExtensionLog, IThread, IDisposable
{
    public TempFolder Workspace { get; } = new();

    public List<string> Logged { get; } = [];

    public string Id => "thread";

    public string PersonaId => "persona";

    public Tool Create(string name) => Assert.IsType<Tool>(
        BuiltinTools.Create(name, new ExtensionContext
        {
            WorkspaceRoot = Workspace.Root,
            Config = [],
            Log = this,
            Secret = _ => null,
            ReadText = Workspace.Read,
        }),
        exactMatch: false);

    public Task<JsonObject> Call(Tool tool, object input) =>
        CallUntil(tool, input, TestContext.Current.CancellationToken);

    public Task<JsonObject> CallUntil(Tool tool, object input, CancellationToken cancellation) => tool.ExecuteAsync(
        Assert.IsType<JsonObject>(JsonSerializer.SerializeToNode(input)),
        new ToolContext { Runtime = this, Log = this, Config = [], Thread = this, Request = [], State = [] },
        cancellation);

    public Task<ToolException> Failure(Tool tool, object input) =>
        Assert.ThrowsAsync<ToolException>(() => Call(tool, input));

    public Task<JsonObject> InvokeAsync(string action, JsonObject payload, CancellationToken cancellation) =>
        Task.FromResult(new JsonObject { [action] = payload.DeepClone() });

    public void Info(string eventName, JsonObject? fields = null) => Logged.Add($"{fields?["message"]}");

    public void Error(string eventName, JsonObject? fields = null) => Info(eventName, fields);

    public string? ReadSummary() => null;

    public IReadOnlyList<HistoryEntry> ReadMessages(int limit) => [];

    public IReadOnlyList<HistoryEntry> ReadHistory(int maxTokens) => [];

    public void Dispose() => Workspace.Dispose();
}
