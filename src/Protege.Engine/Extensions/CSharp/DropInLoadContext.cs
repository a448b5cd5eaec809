using System.Reflection;
using System.Runtime.Loader;

namespace Protege.Engine.Extensions.CSharp;

/// <summary>
/// Gives a drop-in the libraries of its own folder, whatever versions the gateway and other drop-ins use.
/// </summary>
internal sealed class DropInLoadContext(DropIn dropIn) : AssemblyLoadContext(dropIn.Name)
{
    private readonly AssemblyDependencyResolver? _published =
        dropIn.Origin == ExtensionOrigin.Assembly && File.Exists(Path.ChangeExtension(dropIn.Files[0], ".deps.json"))
            ? new AssemblyDependencyResolver(dropIn.Files[0])
            : null;

    protected override Assembly? Load(AssemblyName assemblyName)
    {
        if (SharedAssemblies.Has(assemblyName.Name))
        {
            // By name alone: a library built against a later patch of these must still meet the gateway's types.
            return Default.LoadFromAssemblyName(new AssemblyName { Name = assemblyName.Name });
        }

        var path =
            _published?.ResolveAssemblyToPath(assemblyName) ?? Path.Combine(dropIn.Folder, $"{assemblyName.Name}.dll");
        return File.Exists(path) ? LoadFromAssemblyPath(path) : null;
    }

    protected override nint LoadUnmanagedDll(string unmanagedDllName) =>
        _published?.ResolveUnmanagedDllToPath(unmanagedDllName) is { } path ? LoadUnmanagedDllFromPath(path) : 0;
}
