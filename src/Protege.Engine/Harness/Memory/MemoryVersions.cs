using System.Globalization;
using Protege.Engine.Actions;
using Protege.Engine.Storage;
using Protege.Engine.Workspace;

namespace Protege.Engine.Harness.Memory;

/// <summary>The texts that upkeep has replaced, in files that are numbered, since a clock can be set back.</summary>
internal sealed class MemoryVersions(MachineActions machine, string folder)
{
    public const int Kept = 30;

    /// <param name="mark">That of the working memory, which its copy keeps.</param>
    public void Keep(string text, Mark mark)
    {
        var numbers = Numbers();
        var last = numbers.LastOrDefault();
        if (string.IsNullOrWhiteSpace(text) || TextFile.Read(PathOf(last)) == text)
        {
            return;
        }

        Directory.CreateDirectory(folder);
        machine.RewriteKeepingMark(PathOf(last + 1), text, mark);
        foreach (var old in numbers.SkipLast(Kept - 1))
        {
            File.Delete(PathOf(old));
        }
    }

    private List<long> Numbers() =>
    [
        .. (Directory.Exists(folder) ? Directory.GetFiles(folder, "*.md") : [])
            .Select(Path.GetFileNameWithoutExtension)
            .Select(name =>
                long.TryParse(name, NumberStyles.None, CultureInfo.InvariantCulture, out var number) ? number : 0)
            .Where(number => number > 0)
            .Order(),
    ];

    private string PathOf(long number) =>
        Path.Combine(folder, string.Create(CultureInfo.InvariantCulture, $"{number:D6}.md"));
}
