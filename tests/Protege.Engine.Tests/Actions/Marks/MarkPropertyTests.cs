namespace Protege.Engine.Tests.Actions.Marks;

/// <summary>
/// Random calls by clean and exposed runs, between an owner's edits. Exposed calls put a marker into all that they
/// write and into the names that only they use.
/// </summary>
public sealed class MarkPropertyTests : IDisposable
{
    private const string Marker = "EVIL";
    private const int Steps = 40;

    private static readonly string[] Threads = ["one", "two"];
    private static readonly string[] PlainNames = ["a", "b", "d", "d/a", "e/a"];
    private static readonly string[] ChosenNames = [Marker, $"d/{Marker}", $"{Marker}-d/a"];

    private readonly Machine _machine;
    private readonly List<string> _story = [];

    /// <summary>Each thread's files, going by who made them and who has changed them since.</summary>
    private readonly Dictionary<string, string> _makers = [];

    private Random _random = new(0);

    public MarkPropertyTests()
    {
        Machine.NeedsSandbox();
        _machine = new Machine().Sandboxed("files").Write("files/a", "plain").Write("files/d/a", "plain");
    }

    public static TheoryData<int> Seeds => [.. Enumerable.Range(1, 3)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task No_marker_reaches_a_clean_call_and_no_contained_call_changes_anothers_file(int seed)
    {
        _random = new Random(seed);
        for (var step = 0; step < Steps; step++)
        {
            var before = Contents();
            var thread = Pick(Threads);
            var actor = _random.Next(10);
            await (actor switch
            {
                < 3 => ActAsync(Caller.Contained(_machine, thread), $"contained {thread}", Marker),
                < 5 => ActAsync(Caller.Approved(_machine, thread), $"approved {thread}", Marker),
                < 9 => ActCleanlyAsync(),
                _ => EditAsOwnerAsync(before),
            });
            Account(before, actor < 5 ? thread : null, isContained: actor < 3);
        }

        var last = Caller.Clean(_machine);
        Assert.DoesNotContain(Marker, await last.Shell("find files; grep -R '' files"));
        Assert.False(last.Seen.IsExposed);
    }

    public void Dispose() => _machine.Dispose();

    private void Account(Dictionary<string, string> before, string? thread, bool isContained)
    {
        var after = Contents();
        foreach (var path in before.Keys.Union(after.Keys))
        {
            if (before.GetValueOrDefault(path) == after.GetValueOrDefault(path))
            {
                continue;
            }

            var isOwn = !before.ContainsKey(path) || (thread is not null && _makers.GetValueOrDefault(path) == thread);
            Assert.True(isOwn || !isContained, $"{path} was changed:\n{string.Join('\n', _story)}");
            _makers[path] = isOwn && after.ContainsKey(path) ? thread ?? "" : "";
        }
    }

    private async Task ActCleanlyAsync()
    {
        var caller = Caller.Clean(_machine);
        var said = await ActAsync(caller, "clean", "plain");
        Assert.True(caller.Seen.IsExposed || !said.Contains(Marker), $"{said}\n{string.Join('\n', _story)}");
    }

    private Task<string> ActAsync(Caller caller, string who, string word)
    {
        var text = $"{word} {_story.Count}";
        var (path, other) = (PathFor(caller, word), PathFor(caller, word));
        string[] commands =
        [
            $"mkdir -p $(dirname {path}); echo {text} > {path}", $"echo {text} >> {path}", $"rm -rf {path}",
            $"mv {path} {other}", $"cp -r {path} {other}", $"ln {path} {other}", $"ln -sr {path} {other}",
            $"sed -i '1i {text}' {path}", "ls -lR files; grep -R '' files", $"find files > {path}",
        ];
        (string Action, object Payload)[] calls =
        [
            ("file.write", new { path, content = text }),
            ("file.write", new { path, content = text }),
            ("file.edit", new { path, startLine = 1, endLine = 0, content = text }),
            ("file.read", new { path }),
            ("file.list", new { path = Path.GetDirectoryName(path) }),
            ("file.glob", new { pattern = Path.GetFileName(path) }),
            ("file.search", new { query = Pick(["plain", "VIL", "owner"]), path = Pick(["files", path]) }),
        ];
        var (action, payload) = _random.Next(2) == 0
            ? Pick(calls)
            : ("shell.exec", new { command = Pick(commands), markedFiles = _random.Next(8) == 0 });
        _story.Add($"{who}: {action} {payload}");
        return caller.Do(action, payload);
    }

    // An owner who edits a file takes its name over, so the names with a marker are left alone.
    private Task EditAsOwnerAsync(Dictionary<string, string> files)
    {
        var path = Pick([_machine["files/owners"], .. files.Keys.Where(file => !file.Contains(Marker))]);
        _story.Add($"owner: {path}");
        File.Delete(path);
        File.WriteAllText(path, $"owner {_story.Count}");
        _machine.Restart();
        return Task.CompletedTask;
    }

    private string PathFor(Caller caller, string word)
    {
        var folder = Pick(["files", "files", caller.Folder, Caller.Contained(_machine, Pick(Threads)).Folder]);
        return $"{folder}/{Pick(word == Marker ? [.. PlainNames, .. ChosenNames] : PlainNames)}";
    }

    private T Pick<T>(T[] choices) => choices[_random.Next(choices.Length)];

    private Dictionary<string, string> Contents() => Directory
        .GetFiles(_machine["files"], "*", new EnumerationOptions
        {
            RecurseSubdirectories = true,
            AttributesToSkip = FileAttributes.ReparsePoint,
        })
        .Order(StringComparer.Ordinal).ToDictionary(path => path, File.ReadAllText);
}
