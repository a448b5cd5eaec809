using Protege.Engine.Workspace;
using Protege.Toolkit;

namespace Protege.Engine.Extensions;

/// <summary>A listed extension that is not built in.</summary>
/// <param name="Folder">The full path of its folder.</param>
/// <param name="Files">The files that <paramref name="Origin"/> is loaded from.</param>
internal sealed record DropIn(
    ExtensionKind Kind, string Name, string Folder, ExtensionOrigin Origin, string[] Files, ExtensionContext Context)
{
    /// <summary>Looks at what a folder holds, and runs none of it. Null when there is nothing to load.</summary>
    public static (ExtensionOrigin Origin, string[] Files)? Inspect(string folder)
    {
        var files = Directory.Exists(folder) ? Directory.GetFiles(folder) : [];
        Array.Sort(files, StringComparer.Ordinal);

        // Editors and macOS leave files such as .#Tool.cs and ._Tool.cs beside the real ones.
        string[] Ending(string end) => Array.FindAll(files, file =>
            file.EndsWith(end, StringComparison.OrdinalIgnoreCase) && !Path.GetFileName(file).StartsWith('.'));
        static (ExtensionOrigin, string[])? From(ExtensionOrigin origin, string[] found) =>
            found.Length > 0 ? (origin, found) : null;

        var published = Ending(".deps.json").Select(file => $"{file[..^".deps.json".Length]}.dll").Where(File.Exists);
        return From(ExtensionOrigin.Assembly, [.. published])
            ?? From(ExtensionOrigin.CSharp, Ending(".cs"))
            ?? From(ExtensionOrigin.Assembly, Ending(".dll"))
            ?? From(ExtensionOrigin.JavaScript, Ending($"{Path.DirectorySeparatorChar}index.js"))
            ?? From(ExtensionOrigin.TypeScript, Ending($"{Path.DirectorySeparatorChar}index.ts"));
    }

    /// <summary>A problem as people are told of it: <c>extensions/tools/x/X.cs:3: what is wrong</c>.</summary>
    public Problem Problem(string message, string? file = null, int line = 0) =>
        new(Place(file ?? Folder, line), "", null, message);

    public WorkspaceException Failure(string message, string? file = null) => new([Problem(message, file)]);

    public string Place(string file, int line)
    {
        var path = Path.IsPathRooted(file) ? Path.GetRelativePath(Context.WorkspaceRoot, file) : file;
        return path.Replace('\\', '/') + (line > 0 ? $":{line}" : "");
    }
}
