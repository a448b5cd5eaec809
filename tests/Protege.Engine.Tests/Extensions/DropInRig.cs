using System.Text.Json.Nodes;
using Microsoft.Extensions.Time.Testing;
using Protege.Builtins.Providers;
using Protege.Builtins.Tools;
using Protege.Engine.Extensions;
using Protege.Engine.Logging;
using Protege.Engine.Workspace;
using Protege.Toolkit;

namespace Protege.Engine.Tests.Extensions;

/// <summary>A workspace with a cache of its own, whose extensions are loaded as the gateway loads them.</summary>
internal sealed class DropInRig : IAsyncDisposable
{
    private readonly TempFolder _cache = new();
    private readonly EventLog _log = new(TimeProvider.System);
    private readonly List<LoadedExtensions> _loaded = [];
    private WorkspaceSettings? _settings;

    public DropInRig() => CacheFolder = _cache["protege"];

    public static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    public TempFolder Folder { get; } = new();

    public FakeTimeProvider Time { get; } = new(DateTimeOffset.UtcNow);

    public Surroundings Gateway { get; } = new();

    public Dictionary<string, IPersonaMemory> Personas { get; } = [];

    public string CacheFolder { get; set; }

    public void List(string manifest) => Folder.Write(WorkspacePaths.ManifestFile, manifest);

    public WorkspaceSettings Reload() => _settings = WorkspaceSettings.Load(new WorkspacePaths(Folder.Root));

    public async Task<LoadedExtensions> LoadAsync()
    {
        Reload();
        _loaded.Add(
            await ExtensionLoader.LoadAsync(
                () => _settings ?? Reload(), Builtin, _log, Time, () => CacheFolder, Cancellation));
        return _loaded[^1];
    }

    public async Task<string[]> ProblemsAsync() =>
        [.. (await Assert.ThrowsAsync<WorkspaceException>(LoadAsync)).Problems.Select(problem => problem.ToString())];

    /// <summary>Lists one tool that is this one file, and loads it.</summary>
    public async Task<Tool> LoadToolAsync(string file, string source, string config = "{}")
    {
        Folder.Write($"extensions/tools/sample/{file}", source);
        List($$"""{"tools": [{"name": "sample", "config": {{config}} }]}""");
        return Assert.Single((await LoadAsync()).Tools).Extension;
    }

    public async Task<string> CallAsync(Tool tool, string input = "{}") =>
        (await tool.ExecuteAsync(Parse(input), Gateway.ToolContext([]), Cancellation)).ToJsonString();

    public async Task<Resolution?> ResolveAsync(Resolver resolver, params string[] arguments) =>
        await resolver.ResolveAsync(
            Gateway.ResolverContext("alice@example.com", [], path => TextFile.Read(Folder[path]), arguments), Cancellation);

    public Task<IReadOnlyList<HookEvent>> RaiseAsync(Hook hook, string name, string payload) => hook.OnEventAsync(
        new HookEvent(name, Parse(payload)),
        new HookContext { Config = [], Log = Gateway, Personas = Personas },
        Cancellation);

    public static JsonObject Parse(string json) => Assert.IsType<JsonObject>(JsonNode.Parse(json));

    public async ValueTask DisposeAsync()
    {
        foreach (var loaded in _loaded)
        {
            await loaded.DisposeAsync();
        }

        _log.Dispose();
        _cache.Dispose();
        Folder.Dispose();
    }

    private static object? Builtin(ExtensionKind kind, string name, ExtensionContext context) => kind switch
    {
        ExtensionKind.Tool => BuiltinTools.Create(name, context),
        ExtensionKind.Provider => BuiltinProviders.Create(name, context),
        _ => null,
    };
}
