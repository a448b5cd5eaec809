using System.Security.Cryptography;
using System.Text;
using Protege.Engine.Platform;

namespace Protege.Engine.Extensions;

/// <summary>
/// Keeps compiled drop-ins, the Node host and the transpiler. What is here runs unconfined, so it must lie where a
/// sandboxed command cannot write. Where the user's cache will not do, a private folder serves until the process ends.
/// </summary>
internal sealed class ExtensionCache : IDisposable
{
    private readonly string _root;
    private readonly bool _isTemporary;

    /// <param name="preferred">Usually <see cref="UsersFolder"/>.</param>
    /// <param name="agentWritable">The full paths under which the agent's commands may write.</param>
    public ExtensionCache(string? preferred, IEnumerable<string> agentWritable)
    {
        var usable = preferred is not null && !agentWritable.Any(folder => IsWithin(preferred, folder))
            && TryCreate(preferred)
            ? preferred
            : null;
        _isTemporary = usable is null;
        _root = usable ?? Directory.CreateTempSubdirectory("protege-cache-").FullName;
    }

    public static string? UsersFolder()
    {
        var home = Environment.GetFolderPath(Environment.SpecialFolder.UserProfile);
        var caches = Environment.GetEnvironmentVariable("XDG_CACHE_HOME") is { } chosen && Path.IsPathRooted(chosen)
            ? chosen
            : OperatingSystem.IsWindows() ? Environment.GetFolderPath(Environment.SpecialFolder.LocalApplicationData)
            : Path.Combine(home, OperatingSystem.IsMacOS() ? "Library/Caches" : ".cache");
        return home.Length > 0 || Path.IsPathRooted(caches) ? Path.Combine(caches, "protege") : null;
    }

    /// <summary>A name that changes whenever one of the parts does.</summary>
    public static string Key(IEnumerable<string> parts)
    {
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        foreach (var part in parts)
        {
            hash.AppendData(Encoding.UTF8.GetBytes($"{part.Length}:{part}"));
        }

        return Convert.ToHexStringLower(hash.GetHashAndReset(), 0, 16);
    }

    public string Folder(string name) => Directory.CreateDirectory(Path.Combine(_root, name)).FullName;

    /// <summary>
    /// Gives a folder that <paramref name="fill"/> has completed. It is filled under another name and then renamed, so
    /// neither a crash nor a second process can leave half of it.
    /// </summary>
    /// <param name="needed">
    /// Files that show it is still whole: programs that tidy caches delete files one by one.
    /// </param>
    public async Task<string> EnsureAsync(string name, IReadOnlyCollection<string> needed, Func<string, Task> fill)
    {
        var folder = Path.Combine(_root, name);
        bool IsWhole() => needed.All(file => File.Exists(Path.Combine(folder, file)));
        if (IsWhole())
        {
            return folder;
        }

        var staging = Folder($"{name}.{Guid.NewGuid():N}");
        try
        {
            await fill(staging);
            if (Directory.Exists(folder) && !IsWhole())
            {
                Directory.Delete(folder, recursive: true);
            }

            Directory.Move(staging, folder);
            return folder;
        }
        catch (IOException) when (IsWhole())
        {
            return folder;
        }
        finally
        {
            if (Directory.Exists(staging))
            {
                Directory.Delete(staging, recursive: true);
            }
        }
    }

    public void Dispose()
    {
        if (_isTemporary && Directory.Exists(_root))
        {
            Directory.Delete(_root, recursive: true);
        }
    }

    private static bool IsWithin(string path, string folder) =>
        RealPath.MayBeIn(RealPath.Of(".", Path.GetFullPath(path)), RealPath.Of(".", folder));

    private static bool TryCreate(string folder)
    {
        try
        {
            _ = OperatingSystem.IsWindows()
                ? Directory.CreateDirectory(folder)
                : Directory.CreateDirectory(folder,
                    UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute);

            // A service with a read-only home finds the folder but cannot use it.
            File.Create(Path.Combine(folder, $"probe.{Guid.NewGuid():N}"), 1, FileOptions.DeleteOnClose).Dispose();
            return true;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return false;
        }
    }
}
