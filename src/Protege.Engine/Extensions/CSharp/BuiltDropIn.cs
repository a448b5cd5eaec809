using System.Reflection;
using Protege.Toolkit;

namespace Protege.Engine.Extensions.CSharp;

/// <summary>Loads an extension that its author built.</summary>
internal static class BuiltDropIn
{
    /// <summary>
    /// Those of its assemblies that use the Toolkit. The rest are libraries, and load when they are needed.
    /// </summary>
    public static List<Assembly> Load(DropIn dropIn)
    {
        var ours = typeof(Tool).Assembly.GetName();
        var context = new DropInLoadContext(dropIn);
        var loaded = new List<Assembly>();
        foreach (var file in dropIn.Files)
        {
            if (AssemblyFile.Reference(file, $"{ours.Name}") is { } wanted)
            {
                loaded.Add(wanted <= ours.Version ? context.LoadFromAssemblyPath(file) : throw dropIn.Failure(
                    $"it was built for {ours.Name} {wanted.ToString(3)}, which is later than this Protege. "
                        + "Upgrade Protege.", file));
            }
        }

        return loaded.Count > 0
            ? loaded
            : throw dropIn.Failure($"no .dll here is a .NET assembly that uses {ours.Name}.");
    }
}
