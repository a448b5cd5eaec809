using System.Runtime.InteropServices;
using Microsoft.Extensions.AI;
using Protege.Toolkit;

namespace Protege.Engine.Extensions.CSharp;

/// <summary>
/// What a drop-in and the gateway have in common: .NET itself and the assemblies whose types cross between them.
/// </summary>
internal static class SharedAssemblies
{
    private static readonly Dictionary<string, string> PathByName = Find();

    /// <summary>Changes with any of them, and so with what a compiled drop-in depends on.</summary>
    public static string Stamp => string.Join(' ', Environment.Version, typeof(Tool).Module.ModuleVersionId,
        typeof(IChatClient).Module.ModuleVersionId, typeof(SharedAssemblies).Module.ModuleVersionId);

    public static IEnumerable<string> Paths() => PathByName.Values;

    public static bool Has(string? name) => name is not null && PathByName.ContainsKey(name);

    private static Dictionary<string, string> Find()
    {
        // A self-contained program has its other libraries in the runtime's folder too; they are not ours to offer.
        var runtime = Directory.GetFiles(RuntimeEnvironment.GetRuntimeDirectory(), "*.dll").Where(path =>
            Path.GetFileName(path).Split('.') is ["System" or "netstandard" or "mscorlib", not "CommandLine", ..]
                or ["Microsoft", "CSharp" or "VisualBasic" or "Win32", ..]);
        return runtime.Concat([typeof(Tool).Assembly.Location, typeof(IChatClient).Assembly.Location])
            .ToDictionary(path => Path.GetFileNameWithoutExtension(path), StringComparer.OrdinalIgnoreCase);
    }
}
