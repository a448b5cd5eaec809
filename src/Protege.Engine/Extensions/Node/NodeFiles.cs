using System.Diagnostics;

namespace Protege.Engine.Extensions.Node;

/// <summary>Puts the host's scripts, and the transpiler, into the cache.</summary>
internal sealed class NodeFiles(ExtensionCache cache, ChildProgram child)
{
    /// <summary>Gives the script to start.</summary>
    public async Task<string> EnsureHostAsync(CancellationToken cancellation) =>
        Path.Combine(await EnsureAsync("node-host", [], _ => Task.CompletedTask, cancellation), "main.mjs");

    /// <summary>
    /// Gives the transpiler's folder. The lock file pins it and all that it needs, by version and by hash.
    /// </summary>
    public async Task<string> EnsureTranspilerAsync(string? npm, CancellationToken cancellation)
    {
        var folder =
            await EnsureAsync("transpiler", ["node_modules/sucrase/dist/index.js"], InstallAsync, cancellation);
        return Path.Combine(folder, "node_modules", "sucrase");

        Task InstallAsync(string staging)
        {
            // --no-global and the prefix hold even where the user's npm settings say otherwise.
            string[] arguments =
                ["ci", "--ignore-scripts", "--no-audit", "--no-fund", "--no-global", "--prefix", staging];
            var start = new ProcessStartInfo(npm ?? throw new IOException("npm is not on PATH."), arguments);
            start.WorkingDirectory = staging;
            return child.RunAsync(start, "", cancellation);
        }
    }

    private static Dictionary<string, string> Embedded(string group)
    {
        var assembly = typeof(NodeFiles).Assembly;
        return assembly.GetManifestResourceNames()
            .Where(name => name.StartsWith($"{group}/", StringComparison.Ordinal))
            .Order(StringComparer.Ordinal)
            .ToDictionary(name => name[(group.Length + 1)..], name =>
            {
                using var reader = new StreamReader(assembly.GetManifestResourceStream(name) ?? Stream.Null);
                return reader.ReadToEnd();
            });
    }

    private Task<string> EnsureAsync(
        string group, string[] installed, Func<string, Task> finish, CancellationToken cancellation)
    {
        var files = Embedded(group);
        var key = ExtensionCache.Key(files.SelectMany(file => new[] { file.Key, file.Value }));
        return cache.EnsureAsync($"{group}-{key}", [.. files.Keys, .. installed], async staging =>
        {
            foreach (var (name, text) in files)
            {
                await File.WriteAllTextAsync(Path.Combine(staging, name), text, cancellation);
            }

            await finish(staging);
        });
    }
}
