using System.Text.RegularExpressions;
using Protege.Engine.Platform;
using Protege.Engine.Storage;

namespace Protege.Engine.Actions.Shell;

/// <summary>Tells whether an unsandboxed command, from which nothing can be hidden, has met a marked file.</summary>
/// <param name="marked">By real path.</param>
/// <param name="watch">Of their folders. Without one, the command's words and its output decide.</param>
internal sealed partial class Contact(IReadOnlyDictionary<string, Mark> marked, string root, FolderWatch? watch)
{
    public static FolderWatch? Watch(IEnumerable<string> marked) =>
        FolderWatch.TryStart(marked.Select(Path.GetDirectoryName).OfType<string>().Distinct());

    /// <summary>The mark of what the command has met. Ask once, when it has ended.</summary>
    public Mark Met(Command command, string output)
    {
        var seen = watch?.Finish();
        var words = Word().Matches($"{command.Line} {Path.GetRelativePath(root, command.Folder)}")
            .Select(word => word.Value).ToHashSet(StringComparer.OrdinalIgnoreCase);
        return marked.Where(entry => WasMet(entry.Key)).Aggregate(Mark.None, (mark, entry) => mark.With(entry.Value));

        bool WasMet(string path)
        {
            // What is gone may have been moved, and its new name has to take the mark.
            if (EntryStatus.Of(path) is null)
            {
                return true;
            }

            if (seen is var (listed, opened))
            {
                return opened.Contains(path) || listed.Contains(Path.GetDirectoryName(path) ?? "");
            }

            var lostTrack = watch is not null;
            return lostTrack || output.Contains(Path.GetFileName(path), StringComparison.Ordinal) || IsNamed(path);
        }

        bool IsNamed(string path) => command.Line.Contains('*') || Path.GetRelativePath(root, path)
            .Split(Path.DirectorySeparatorChar)
            .Any(name => Word().Matches(name).All(word => words.Contains(word.Value)));
    }

    [GeneratedRegex(@"\w+")]
    private static partial Regex Word();
}
