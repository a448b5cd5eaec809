namespace Protege.Engine.Extensions;

/// <summary>
/// Finds a program on PATH alone. Left to itself, the runtime would first try the working directory, where the agent
/// writes.
/// </summary>
internal static class ProgramPath
{
    public static string? Find(string name) => Find(name, Environment.GetEnvironmentVariable("PATH"));

    public static string? Find(string name, string? searchPath)
    {
        string[] endings = OperatingSystem.IsWindows() && !Path.HasExtension(name) ? [".exe", ".cmd", ".bat"] : [""];
        return (searchPath ?? "").Split(Path.PathSeparator).Where(Path.IsPathFullyQualified)
            .SelectMany(folder => endings.Select(ending => Path.Combine(folder, name + ending)))
            .FirstOrDefault(File.Exists);
    }
}
