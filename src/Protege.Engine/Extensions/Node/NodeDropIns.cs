using System.Diagnostics;
using System.Text.Json.Nodes;
using Protege.Engine.Workspace;
using Protege.Toolkit;

namespace Protege.Engine.Extensions.Node;

/// <summary>Loads TypeScript and JavaScript extensions into one host, which it starts for the first of them.</summary>
internal sealed class NodeDropIns(
    List<DropIn> all, NodeFiles files, Func<WorkspaceSettings> settings, IExtensionLog log, TimeProvider time)
    : IAsyncDisposable
{
    private NodeHost? _host;

    public async Task<object> LoadAsync(DropIn dropIn, CancellationToken cancellation)
    {
        var module = new NodeModule(dropIn, _host ??= new NodeHost(PrepareAsync, log, time), Secrets);
        try
        {
            var definition = await module.DescribeAsync(cancellation);
            return dropIn.Kind switch
            {
                ExtensionKind.Tool => new NodeTool(module, definition),
                ExtensionKind.Resolver => new NodeResolver(module, definition.Text("name")),
                ExtensionKind.Hook => new NodeHook(module, settings),
                _ => new NodeProvider(module),
            };
        }
        catch (NodeException error)
        {
            throw new WorkspaceException([module.Explain(error)]);
        }
    }

    public ValueTask DisposeAsync() => _host?.DisposeAsync() ?? default;

    private static bool HoldsTypeScript(DropIn dropIn) => dropIn.Origin is ExtensionOrigin.TypeScript
        || (dropIn.Origin is ExtensionOrigin.JavaScript && Directory.EnumerateFiles(dropIn.Folder, "*.ts")
            .Any(file => Path.GetFileName(file) != "index.ts" && !file.EndsWith(".d.ts", StringComparison.Ordinal)));

    // Before every start, because over months Node is upgraded and caches are emptied.
    private async Task<ProcessStartInfo> PrepareAsync(CancellationToken cancellation)
    {
        var node = ProgramPath.Find("node")
            ?? throw new IOException("node is not on PATH. Install Node 20.6 or later, or disable the entry.");
        var transpiler = all.Exists(HoldsTypeScript) ? await EnsureTranspilerAsync(cancellation) : "";
        var script = await files.EnsureHostAsync(cancellation);
        return new(node, [script, transpiler]) { WorkingDirectory = settings().Paths.Root };
    }

    private async Task<string> EnsureTranspilerAsync(CancellationToken cancellation)
    {
        try
        {
            return await files.EnsureTranspilerAsync(ProgramPath.Find("npm"), cancellation);
        }
        catch (IOException error)
        {
            throw new IOException(
                $"TypeScript needs sucrase, which npm installs on first use. An index.js needs neither. {error.Message}", error);
        }
    }

    private JsonObject Secrets()
    {
        var secrets = settings().Secrets;
        return new(
            secrets.FileValues.Keys.Select(name => KeyValuePair.Create(name, (JsonNode?)(secrets.Get(name) ?? ""))));
    }
}
