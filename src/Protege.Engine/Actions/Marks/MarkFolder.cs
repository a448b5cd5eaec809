using System.Text.Json;
using System.Text.Json.Serialization;
using Protege.Engine.Actions.Reach;
using Protege.Engine.Platform;
using Protege.Engine.Storage;
using Protege.Engine.Workspace;

namespace Protege.Engine.Actions.Marks;

/// <summary>
/// The marks on disk: one file for the ledger, and one for each running command. Paths in the workspace are kept
/// relative, so that a restored copy has its marks too.
/// </summary>
/// <param name="root">The workspace's real path.</param>
internal sealed class MarkFolder(string root)
{
    public const string Name = "memory/.marks";
    public const string LedgerName = "files.json";

    private const string IntentPrefix = "command-";
    private const string IntentSuffix = ".json";

    public string Location => RealPath.Of(Name, root);

    /// <summary>Differs once the ledger has been replaced or removed.</summary>
    public string Stamp => EntryStatus.Of(LedgerFile)?.Stamp ?? "";

    private string LedgerFile => Path.Join(root, Name, LedgerName);

    /// <exception cref="JsonException">It is damaged.</exception>
    public List<FileMark> ReadMarks()
    {
        try
        {
            var stored = JsonSerializer.Deserialize(File.ReadAllBytes(LedgerFile), MarkJson.Default.StoredMarkArray);
            return [.. (stored ?? throw new JsonException("It holds no list.")).Select(Restore)];
        }
        catch (Exception error) when (error is FileNotFoundException or DirectoryNotFoundException)
        {
            return [];
        }
    }

    public string Format(IEnumerable<FileMark> marks) => JsonSerializer.Serialize(
        [
            .. marks.Select(mark => new StoredMark(
                Short(mark.Path),
                mark.Mark.Exposure,
                mark.Mark.Origin,
                mark.ThreadId,
                mark.IsOwn,
                mark.Prints,
                mark.Inode)),
        ],
        MarkJson.Default.StoredMarkArray);

    public void Write(IEnumerable<FileMark> marks) => Write(LedgerFile, Format(marks));

    public IEnumerable<string> IntentIds() => (Directory.Exists(Location) ? FolderEntry.In(Location) : [])
        .Select(entry => entry.Name)
        .Where(name => name.StartsWith(IntentPrefix, StringComparison.Ordinal)
            && name.EndsWith(IntentSuffix, StringComparison.Ordinal))
        .Select(name => name[IntentPrefix.Length..^IntentSuffix.Length]);

    /// <exception cref="JsonException">It is damaged.</exception>
    public Intent ReadIntent(string id)
    {
        var stored = JsonSerializer.Deserialize(File.ReadAllBytes(IntentFile(id)), MarkJson.Default.StoredIntent)
            ?? throw new JsonException("It holds no command.");
        Survey before = new(
            [.. stored.Folders.Select(Full)],
            [.. stored.Skipped.Select(Full)],
            stored.Stamps.ToDictionary(entry => Full(entry.Key), entry => entry.Value),
            stored.ByContentTime);
        return new Intent(id, new Mark(stored.Exposure, stored.Origin), stored.Thread, stored.Contained, before);
    }

    public void Write(Intent intent)
    {
        StoredIntent stored = new(
            intent.Mark.Exposure,
            intent.Mark.Origin,
            intent.ThreadId,
            intent.IsContained,
            intent.Before.ByContentTime,
            [.. intent.Before.Folders.Select(Short)],
            [.. intent.Before.Skipped.Select(Short)],
            intent.Before.Stamps.ToDictionary(entry => Short(entry.Key), entry => entry.Value));
        Write(IntentFile(intent.Id), JsonSerializer.Serialize(stored, MarkJson.Default.StoredIntent));
    }

    public void Remove(Intent intent) => File.Delete(IntentFile(intent.Id));

    /// <summary>Relative to the workspace when it is inside, with forward slashes.</summary>
    public string Short(string path) => RealPath.IsIn(path, root)
        ? Path.GetRelativePath(root, path).Replace(Path.DirectorySeparatorChar, '/')
        : path;

    private FileMark Restore(StoredMark? stored) => stored is { Prints.Count: > 0, Exposure: > Exposure.None }
        ? new(Full(stored.Path), new Mark(stored.Exposure, stored.Origin), stored.Thread, stored.Own, stored.Prints)
        {
            Inode = stored.Inode,
        }
        : throw new JsonException("One of its marks is incomplete.");

    private string Full(string path) => Path.GetFullPath(path, root);

    private string IntentFile(string id) => Path.Join(root, Name, IntentPrefix + id + IntentSuffix);

    private void Write(string path, string text)
    {
        var isFirst = !Directory.Exists(Location);
        AtomicFile.Write(path, text, AtomicFile.OwnerOnly);
        PrivateFiles.Sync(Location, []);
        if (isFirst)
        {
            PrivateFiles.Sync(Path.Join(root, "memory"), []);
        }
    }
}

internal sealed record StoredMark(
    string Path, Exposure Exposure, string Origin, string Thread, bool Own, IReadOnlyList<string> Prints, long Inode);

internal sealed record StoredIntent(
    Exposure Exposure,
    string Origin,
    string Thread,
    bool Contained,
    bool ByContentTime,
    IReadOnlyList<string> Folders,
    IReadOnlyList<string> Skipped,
    Dictionary<string, string> Stamps);

[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase,
    RespectNullableAnnotations = true,
    RespectRequiredConstructorParameters = true)]
[JsonSerializable(typeof(StoredMark[]))]
[JsonSerializable(typeof(StoredIntent))]
internal sealed partial class MarkJson : JsonSerializerContext;
