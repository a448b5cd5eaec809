using System.Text.Json.Nodes;
using Protege.Toolkit;

namespace Protege.Engine.Extensions;

/// <summary>All that the manifest enables, each kind in the manifest's order.</summary>
internal sealed class LoadedExtensions : IAsyncDisposable
{
    private readonly Stack<(object Owned, IExtensionLog Log)> _owned = [];

    public List<Loaded<Tool>> Tools { get; } = [];

    public List<Loaded<Resolver>> Resolvers { get; } = [];

    public List<Loaded<Hook>> Hooks { get; } = [];

    public List<Loaded<Provider>> Providers { get; } = [];

    /// <summary>
    /// Has the object disposed in the end, if it is disposable, and before whatever was owned earlier.
    /// </summary>
    public void Own(object owned, IExtensionLog log) => _owned.Push((owned, log));

    public async ValueTask DisposeAsync()
    {
        while (_owned.TryPop(out var next))
        {
            try
            {
                if (next.Owned is IAsyncDisposable slow)
                {
                    await slow.DisposeAsync();
                }
                else
                {
                    (next.Owned as IDisposable)?.Dispose();
                }
            }
            catch (Exception error)
            {
                next.Log.Error("extension.dispose_failed", new JsonObject { ["message"] = error.Message });
            }
        }
    }
}
