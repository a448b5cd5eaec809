using System.Text.Json;
using Protege.Engine.Actions.Marks;
using Protege.Engine.Storage;

namespace Protege.Engine.Backups;

/// <summary>
/// The marks for a backup. Runs go on while the files are copied, so it takes the marks of before and of afterwards.
/// </summary>
internal sealed class BackupMarks(string root)
{
    private readonly MarkFolder _folder = new(root);
    private readonly List<FileMark> _marks = [];

    public string Location => _folder.Location;

    /// <summary>False when they cannot be read.</summary>
    public bool TryCollect()
    {
        try
        {
            // A command's marks reach the ledger before its own file goes, so in this order none is missed.
            var running = _folder.IntentIds().ToList().Select(ReadIfRunning).OfType<Intent>().ToList();
            Ledger ledger = new(_folder.ReadMarks(), []);
            _marks.AddRange(ledger.Marks);
            _marks.AddRange(running.SelectMany(intent => intent.Outcome(ledger, wasAlone: false)).Select(AsUnfinished));
            return true;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or JsonException
            or ArgumentException)
        {
            return false;
        }
    }

    /// <summary>The text of a ledger with all that was collected. Null when nothing is marked.</summary>
    public string? Ledger() => _marks.Count == 0 ? null : _folder.Format(
        _marks.GroupBy(mark => mark.Path).Select(versions => versions.Last() with
        {
            Mark = versions.Aggregate(Mark.None, (mark, version) => mark.With(version.Mark)),
            Prints = [.. versions.SelectMany(version => version.Prints).Distinct()],
        }));

    // The archive may hold any stage of a file that is being written.
    private static FileMark AsUnfinished(FileMark mark) =>
        mark.Prints.Contains(Fingerprint.Folder) ? mark : mark with { Prints = [Fingerprint.Anything] };

    private Intent? ReadIfRunning(string id)
    {
        try
        {
            return _folder.ReadIntent(id);
        }
        catch (FileNotFoundException)
        {
            return null;
        }
    }
}
