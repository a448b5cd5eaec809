using System.Reflection.Metadata;
using System.Reflection.PortableExecutable;

namespace Protege.Engine.Extensions.CSharp;

/// <summary>Reads facts from a <c>.dll</c> without loading it. A native library has none.</summary>
internal static class AssemblyFile
{
    public static bool IsManaged(string path) => Read(path, metadata => metadata.IsAssembly);

    /// <summary>
    /// The version of <paramref name="name"/> that the file was built against, or null when it does not use it.
    /// </summary>
    public static Version? Reference(string path, string name) => Read(path, metadata => metadata.AssemblyReferences
        .Select(metadata.GetAssemblyReference)
        .Where(reference => metadata.StringComparer.Equals(reference.Name, name))
        .Select(reference => reference.Version)
        .FirstOrDefault());

    private static T? Read<T>(string path, Func<MetadataReader, T> read)
    {
        try
        {
            using var file = new PEReader(File.OpenRead(path));
            return file.HasMetadata ? read(file.GetMetadataReader()) : default;
        }
        catch (BadImageFormatException)
        {
            return default;
        }
    }
}
