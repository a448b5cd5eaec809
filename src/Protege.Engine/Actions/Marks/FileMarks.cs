using System.Text.Json;
using Protege.Engine.Platform;
using Protege.Engine.Storage;
using Protege.Toolkit;

namespace Protege.Engine.Actions.Marks;

/// <summary>Keeps the marks of one workspace's files. Each is on disk before the change that it stands for.</summary>
/// <param name="root">The workspace's real path.</param>
/// <param name="surveyAll">Of the folders in which a file that has been moved is looked for.</param>
internal sealed class FileMarks(string root, Func<Survey> surveyAll)
{
    private readonly Lock _gate = new();
    private readonly MarkFolder _folder = new(root);

    /// <summary>The running commands in whose folders another call has written too.</summary>
    private readonly HashSet<string> _accompanied = [];

    private Ledger _ledger = new([], []);

    /// <summary>Of the file that the ledger was read from. Null while it has to be read.</summary>
    private string? _stamp;

    /// <summary>Take it before reading anything, and ask it afterwards.</summary>
    /// <exception cref="ToolException">The marks cannot be read.</exception>
    public MarkView View()
    {
        lock (_gate)
        {
            return new MarkView(Current(), _folder.Short);
        }
    }

    /// <summary>Marks a file, and the folders that are missing above it, and then has it written.</summary>
    /// <param name="isChosen">Says whether the caller chose a folder's name.</param>
    public void Write(
        string path, byte[] content, Mark mark, string threadId, Func<string, bool> isChosen, Action write)
    {
        lock (_gate)
        {
            var ledger = Current();
            if (!mark.IsExposed)
            {
                _accompanied.UnionWith(
                    ledger.Running.Where(intent => intent.Before.Covers(path)).Select(intent => intent.Id));
                write();
                return;
            }

            var earlier = ledger.At(path) is { } found && found.Holds() ? found : null;
            var isNew = EntryStatus.Of(path) is null;
            var file = FileMark.After(earlier, path, Fingerprint.OfContent(content), mark, threadId, isNew);
            var folders = MissingAbove(path).Where(isChosen)
                .Select(folder => FileMark.After(null, folder, Fingerprint.Folder, mark, threadId, isNew: true));
            Save([file, .. folders], ledger.Running);
            write();
            Save([file.WithInode()], ledger.Running);
        }
    }

    /// <summary>Has a file rewritten from its own text, so that it keeps the mark that it has.</summary>
    public void Rewrite(string path, byte[] content, Mark added, Action write)
    {
        lock (_gate)
        {
            var mark = Current().At(path) is { } found && found.Holds() ? found.Mark : Mark.None;
            Write(path, content, mark.With(added), threadId: "", _ => false, write);
        }
    }

    /// <summary>Call before a command whose changes are to be marked, and settle the result after it.</summary>
    public Intent Begin(Mark mark, ActionScope scope, Survey before)
    {
        Intent intent = new(Ids.NewKey(), mark, scope.ThreadId, scope.IsContained, before);
        lock (_gate)
        {
            // Once the command has changed a file, nothing would tell that an owner had edited it before.
            var ledger = Current();
            var lifted = ledger.Marks
                .Where(old => before.Covers(old.Path) && !ledger.IsInFlux(old.Path) && !old.Holds()).ToList();
            if (lifted.Count > 0)
            {
                Publish([.. ledger.Marks.Except(lifted)], ledger.Running);
            }

            _folder.Write(intent);
            foreach (var other in ledger.Running.Where(other => other.Before.Folders.Intersect(before.Folders).Any()))
            {
                _accompanied.UnionWith([other.Id, intent.Id]);
            }

            Advance(_ledger.Marks, [.. ledger.Running, intent]);
            return intent;
        }
    }

    /// <summary>Marks what the command has changed.</summary>
    /// <param name="mark">None when it has turned out that the command met no foreign text.</param>
    public void Settle(Intent intent, Mark mark)
    {
        lock (_gate)
        {
            List<Intent> others = [.. _ledger.Running.Where(other => other.Id != intent.Id)];
            var wasAlone = !_accompanied.Remove(intent.Id);
            try
            {
                Save(mark.IsExposed ? (intent with { Mark = mark }).Outcome(Current(), wasAlone) : [], others);
                _folder.Remove(intent);
            }
            catch
            {
                // Its file is still there, so it is settled when the marks are next read, as after a crash.
                Advance(_ledger.Marks, others);
                _stamp = null;
                throw;
            }
        }
    }

    private static IEnumerable<string> MissingAbove(string path)
    {
        for (var at = Path.GetDirectoryName(path); at is not null && !Path.Exists(at); at = Path.GetDirectoryName(at))
        {
            yield return at;
        }
    }

    private Ledger Current()
    {
        try
        {
            if (_folder.Stamp is var stamp && stamp != _stamp)
            {
                Advance(_folder.ReadMarks(), _ledger.Running);
                SettleInterrupted();
                _stamp = _folder.Stamp;
            }

            FollowMoves();
            return _ledger;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or JsonException
            or ArgumentException)
        {
            _stamp = null;
            throw new ToolException(
                "marks_unreadable",
                $"{MarkFolder.Name} says which files hold outside text. It cannot be read, so no file is used. "
                    + $"Restore it from a backup, or delete it to trust every file as it is. {error.Message}");
        }
    }

    private void SettleInterrupted()
    {
        foreach (var id in _folder.IntentIds().Except(_ledger.Running.Select(intent => intent.Id)).ToList())
        {
            // An owner may have added files since, so none of what is new counts as the thread's own.
            var intent = _folder.ReadIntent(id);
            var outcome = intent.Outcome(_ledger, wasAlone: false);
            Save([.. outcome.Select(mark => mark with { IsOwn = false })], _ledger.Running);
            _folder.Remove(intent);
        }
    }

    /// <summary>To move a file is not to edit it, so its mark goes along. It is no longer the thread's own.</summary>
    private void FollowMoves()
    {
        var gone = _ledger.Marks.Where(mark => !mark.MayBeThere() && !_ledger.IsInFlux(mark.Path)).ToList();
        if (gone.Count == 0)
        {
            return;
        }

        var files = surveyAll().ByInode();
        var moved = gone.Where(mark => !mark.CoversAnything)
            .SelectMany(mark => files[mark.Inode].Select(path => mark with { Path = path, IsOwn = false }))
            .Where(mark => mark.Holds()).DistinctBy(mark => mark.Path);
        Save([.. moved], _ledger.Running);
    }

    /// <summary>Adds marks, and drops those of entries that are gone.</summary>
    private void Save(List<FileMark> added, IReadOnlyList<Intent> running)
    {
        Ledger next = new(added, running);
        List<FileMark> kept =
        [
            .. _ledger.Marks.Where(old => next.At(old.Path)?.Path != old.Path)
                .Where(old => old.MayBeThere() || next.IsInFlux(old.Path)),
        ];
        if (added.Count == 0 && kept.Count == _ledger.Marks.Count)
        {
            Advance(_ledger.Marks, running);
            return;
        }

        Publish([.. kept, .. added], running);
    }

    private void Publish(List<FileMark> marks, IReadOnlyList<Intent> running)
    {
        _folder.Write(marks);
        _stamp = _folder.Stamp;
        Advance(marks, running);
    }

    private void Advance(IReadOnlyList<FileMark> marks, IReadOnlyList<Intent> running) =>
        _ledger = _ledger.Next = new Ledger(marks, running);
}
