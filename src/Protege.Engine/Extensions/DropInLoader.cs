using Protege.Engine.Extensions.CSharp;
using Protege.Engine.Extensions.Node;
using Protege.Engine.Logging;
using Protege.Engine.Workspace;
using Protege.Toolkit;

namespace Protege.Engine.Extensions;

/// <summary>Loads the extensions that are not built in. A workspace with none never makes one of these.</summary>
internal sealed class DropInLoader : IAsyncDisposable
{
    private readonly LoadedExtensions _owner;
    private readonly ExtensionCache _cache;
    private readonly SourceDropIns _sources;
    private readonly NodeDropIns _scripts;

    public DropInLoader(
        List<DropIn> all, Func<WorkspaceSettings> settings, string? cacheFolder,
        LoadedExtensions owner, EventLog log, TimeProvider time)
    {
        var current = settings();
        _cache = new ExtensionCache(cacheFolder,
            current.Security.Sandbox.Writable.Prepend(".").Select(current.Paths.Resolve));
        var child = new ChildProgram(current.Secrets, time);
        var hostLog = log.ForExtension("node-host");
        _owner = owner;
        _sources = new SourceDropIns(all.FindAll(each => each.Origin == ExtensionOrigin.CSharp), _cache, child, time);
        _scripts = new NodeDropIns(all, new NodeFiles(_cache, child), settings, hostLog, time);
        owner.Own(this, hostLog);
    }

    /// <summary>The extensions that the drop-in holds; none when it adds to <paramref name="problems"/>.</summary>
    public async Task<List<object>> LoadAsync(DropIn dropIn, List<Problem> problems, CancellationToken cancellation)
    {
        try
        {
            var types = new DropInTypes(dropIn, made => _owner.Own(made, dropIn.Context.Log));
            var extensions = dropIn.Origin switch
            {
                ExtensionOrigin.CSharp => types.Create([await _sources.LoadAsync(dropIn, cancellation)]),
                ExtensionOrigin.Assembly => types.Create(BuiltDropIn.Load(dropIn)),
                _ => [await _scripts.LoadAsync(dropIn, cancellation)],
            };
            Problem[] faults =
                [.. extensions.OfType<Tool>().SelectMany(ToolRules.Faults).Select(fault => dropIn.Problem(fault))];
            return faults.Length == 0 ? extensions : throw new WorkspaceException(faults);
        }
        catch (Exception error) when (!cancellation.IsCancellationRequested)
        {
            // The drop-in's own code has run here, and may throw anything.
            problems.AddRange((error as WorkspaceException)?.Problems ?? [DropInTypes.Problem(dropIn, error)]);
            return [];
        }
    }

    public async ValueTask DisposeAsync()
    {
        await _scripts.DisposeAsync();
        _cache.Dispose();
    }
}
