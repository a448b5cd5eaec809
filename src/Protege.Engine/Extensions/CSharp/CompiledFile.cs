using System.Security.Cryptography;

namespace Protege.Engine.Extensions.CSharp;

/// <summary>
/// An assembly in the cache, behind its checksum: one that a power cut damaged is simply compiled again.
/// </summary>
internal static class CompiledFile
{
    private static readonly TimeSpan KeptUnused = TimeSpan.FromDays(30);

    public static void Write(string path, byte[] image)
    {
        var staging = $"{path}.{Guid.NewGuid():N}";
        File.WriteAllBytes(staging, [.. SHA256.HashData(image), .. image]);
        File.Move(staging, path, overwrite: true);
    }

    public static byte[]? Read(string path, TimeProvider time)
    {
        var bytes = File.Exists(path) ? File.ReadAllBytes(path) : [];
        var image = bytes.Length > SHA256.HashSizeInBytes ? bytes[SHA256.HashSizeInBytes..] : null;
        if (image is null || !bytes.AsSpan().StartsWith(SHA256.HashData(image)))
        {
            return null;
        }

        File.SetLastWriteTimeUtc(path, time.GetUtcNow().UtcDateTime);
        return image;
    }

    /// <summary>Every edit leaves a file behind, so those that nothing has read for a month go.</summary>
    public static void Prune(string folder, TimeProvider time)
    {
        foreach (var file in Directory.GetFiles(folder))
        {
            if (time.GetUtcNow() - File.GetLastWriteTimeUtc(file) > KeptUnused)
            {
                File.Delete(file);
            }
        }
    }
}
