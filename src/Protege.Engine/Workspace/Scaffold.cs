namespace Protege.Engine.Workspace;

/// <summary>Writes the default workspace, which is embedded in the program.</summary>
internal static class Scaffold
{
    private const string Prefix = "scaffold/";
    private const string IgnoreFile = ".gitignore";

    /// <summary>Writes the files that are missing, or with <paramref name="reset"/> all of them.</summary>
    /// <remarks>Personas, secrets and memory are never touched, and a <c>.gitignore</c> is only added to.</remarks>
    public static ScaffoldResult Write(WorkspacePaths paths, bool reset = false)
    {
        var assembly = typeof(Scaffold).Assembly;
        var names = Array.FindAll(
            assembly.GetManifestResourceNames(), name => name.StartsWith(Prefix, StringComparison.Ordinal));
        Array.Sort(names, StringComparer.Ordinal);
        List<string> created = [], skipped = [];
        foreach (var name in names)
        {
            var file = name[Prefix.Length..].Replace('\\', '/');
            if (!reset && Path.Exists(paths.Resolve(file)))
            {
                skipped.Add(file);
                continue;
            }

            using var reader = new StreamReader(assembly.GetManifestResourceStream(name) ?? Stream.Null);
            AtomicFile.Write(paths.Resolve(file), reader.ReadToEnd());
            created.Add(file);
        }

        (Ignore(paths) ? created : skipped).Add(IgnoreFile);
        Directory.CreateDirectory(paths.Resolve("files"));
        return new(created, skipped);
    }

    private static bool Ignore(WorkspacePaths paths)
    {
        var text = TextFile.Read(paths.Resolve(IgnoreFile)) ?? "";
        var rules = text.Split('\n', StringSplitOptions.TrimEntries);
        string[] wanted =
            ["/.secrets", "/.secrets.local", "/personas/*/passport.key", "/files/", "/memory/", "/tmp/", "/backups/"];
        var missing = Array.FindAll(wanted, path => !rules.Any(rule => Covers(rule, path)));
        if (missing.Length > 0)
        {
            var before = text.Length == 0 ? "" : text.TrimEnd('\n') + "\n\n";
            AtomicFile.Write(
                paths.Resolve(IgnoreFile),
                $"{before}# Protege's secrets, keys, mail and working files.\n{string.Join('\n', missing)}\n");
        }

        return missing.Length > 0;
    }

    private static bool Covers(string rule, string path) =>
        $"{path.Trim('/')}/".StartsWith($"{rule.Trim('/')}/", StringComparison.Ordinal);
}

/// <summary>Paths from the workspace.</summary>
internal sealed record ScaffoldResult(IReadOnlyList<string> CreatedFiles, IReadOnlyList<string> SkippedFiles);
