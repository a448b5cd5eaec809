using System.IO.Enumeration;
using System.Security.Cryptography;
using System.Text;
using System.Text.RegularExpressions;
using Protege.Engine.Actions.Marks;
using Protege.Engine.Platform;
using Protege.Engine.Trust;
using Protege.Engine.Workspace;

namespace Protege.Engine.Actions.Reach;

/// <summary>Where one thread may put files without anybody's approval. Every path here is a real one.</summary>
internal sealed partial class Places
{
    public const string Files = "files";

    private const string Threads = "threads";
    private const int IdChars = 12;

    private readonly Confinement _confinement;
    private readonly string _threadId;
    private readonly string _threads;

    /// <summary>The paths that the context loads, name by name, with a star for each placeholder.</summary>
    private readonly List<string[]> _loaded;

    public Places(WorkspaceSettings settings, ActionScope scope)
    {
        (_confinement, _threadId) = (Confinement.From(settings), scope.ThreadId);
        Meant = new Bounds(
            _confinement.IsSandboxed ? _confinement : _confinement with { IsSandboxed = true, Writable = [Files] },
            scope with { AttachmentFolders = () => [] });
        _threads = Path.Join(RealPath.Of(Files, Meant.Root), Threads);
        OwnFolder = Path.Join(_threads, FolderName(_threadId));
        _loaded =
        [
            .. settings.Context.Thread.Concat(settings.Context.Responsibility)
                .SelectMany(step => step.Arguments.Where(text => step.Name == "load-file" || text.Contains('/')))
                .Distinct().SelectMany(Spellings).Select(path => Names(Placeholder().Replace(path, "*"))),
        ];
    }

    /// <summary>Bounds whose writable folders are those meant for the agent's files, sandbox or not.</summary>
    public Bounds Meant { get; }

    public string OwnFolder { get; }

    /// <summary>True when a command can be run with no network, and only its thread's folder to write in.</summary>
    public bool CanContain => _confinement is { IsSandboxed: true, AllowsNetwork: false }
        && CanHaveOwnFolder
        && !MeetsLoadedPath(OwnFolder);

    /// <summary>False when it would not be writable, or a link or a file stands in its way.</summary>
    public bool CanHaveOwnFolder => _threadId.Length > 0
        && Meant.OfShared(OwnFolder) == Access.Write
        && !Meant.HoldsProtected(OwnFolder)
        && IsFolderOrMissing(_threads)
        && IsFolderOrMissing(OwnFolder);

    /// <summary>The thread's own folder, as the model is told it.</summary>
    public static string ThreadFolder(string threadId) => $"{Files}/{Threads}/{FolderName(threadId)}";

    /// <summary>False for the folders that the settings or the gateway have named.</summary>
    public bool IsChosen(string folder) =>
        !RealPath.IsIn(OwnFolder, folder) && !Meant.Writable.Any(writable => RealPath.IsIn(writable, folder));

    public WriteTarget TargetAt(string path, MarkView marks)
    {
        if (IsMemory(path))
        {
            return WriteTarget.Memory;
        }

        if (!IsOpenToThread(path))
        {
            return WriteTarget.Elsewhere;
        }

        if (EntryStatus.Of(path) is null)
        {
            return WriteTarget.NewFile;
        }

        return marks.IsOwn(path, _threadId) ? WriteTarget.OwnFile : WriteTarget.ExistingFile;
    }

    // Any other id could hold a separator, or begin as its neighbours do.
    private static string FolderName(string threadId) =>
        threadId.Length >= IdChars && threadId.All(char.IsAsciiHexDigit)
            ? threadId[..IdChars]
            : Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(threadId)))[..IdChars];

    private static bool IsFolderOrMissing(string path) => EntryStatus.Of(path) is null or { Kind: EntryKind.Folder };

    private static string[] Names(string path) =>
        RealPath.Folded(path).Split(Path.DirectorySeparatorChar, StringSplitOptions.RemoveEmptyEntries);

    [GeneratedRegex(@"\{[^}]*\}")]
    private static partial Regex Placeholder();

    private IEnumerable<string> Spellings(string template)
    {
        try
        {
            return [RealPath.Of(template, Meant.Root)];
        }
        catch (Exception error) when (error is IOException or ArgumentException)
        {
            // A loop of links, or a text that is no path, loads nothing.
            return [];
        }
    }

    private bool IsMemory(string path)
    {
        var memory = RealPath.Of("memory", Meant.Root);
        return RealPath.MayBeIn(path, memory) || (FolderEntry.TryList(memory) ?? []).Exists(
            persona => RealPath.MayBeIn(path, RealPath.Of(persona.Name, memory))
                || RealPath.MayBeIn(path, RealPath.Of(Path.Join(persona.Name, "active.md"), memory)));
    }

    private bool IsOpenToThread(string path)
    {
        if (Meant.OfShared(path) != Access.Write || Meant.HoldsProtected(path) || MeetsLoadedPath(path))
        {
            return false;
        }

        // A hook or a setting there would run as whoever next uses the repository.
        if (Names(path).Contains(".git", StringComparer.OrdinalIgnoreCase))
        {
            return false;
        }

        var isInOwnFolder = path != OwnFolder && RealPath.IsIn(path, OwnFolder);
        return isInOwnFolder || !(RealPath.MayBeIn(path, _threads) || RealPath.MayBeIn(_threads, path));
    }

    /// <summary>True for a path that the context loads, for one under it, and for one on the way to it.</summary>
    private bool MeetsLoadedPath(string path) => _loaded.Exists(loaded => loaded.Zip(Names(path))
        .All(pair => FileSystemName.MatchesSimpleExpression(pair.First, pair.Second, ignoreCase: true)));
}
