using Microsoft.Data.Sqlite;
using SQLitePCL;

namespace Protege.Engine.Storage;

internal enum FaultKind
{
    /// <summary>What the file holds is broken, and only another file mends that.</summary>
    Damaged,

    /// <summary>The file is whole, but has a schema that this release does not know.</summary>
    FromLaterRelease,

    /// <summary>The file may well be whole, so restoring over it would lose mail.</summary>
    Inaccessible,
}

/// <summary>Why a database is out of use. Unlike a full disk or a lock, it does not pass by itself.</summary>
/// <param name="Problem">Whole sentences, which name the file.</param>
internal sealed record DatabaseFault(FaultKind Kind, string Problem)
{
    /// <summary>Null for an error that says nothing lasting about the file.</summary>
    public static DatabaseFault? Of(string path, Exception error) => error switch
    {
        SqliteException { SqliteErrorCode: raw.SQLITE_CORRUPT or raw.SQLITE_NOTADB } => Damaged(path, error.Message),
        SqliteException { SqliteErrorCode: raw.SQLITE_CANTOPEN or raw.SQLITE_READONLY } or UnauthorizedAccessException
            => Inaccessible(path, error.Message),
        _ => null,
    };

    public static DatabaseFault Damaged(string path, string? finding) =>
        new(FaultKind.Damaged, $"{path} is damaged: {Sentence(finding)}");

    public static DatabaseFault Inaccessible(string path, string finding) =>
        new(FaultKind.Inaccessible, $"{path} cannot be used: {Sentence(finding)}");

    /// <summary>The problem as a person is told it.</summary>
    public string Describe(string personaId) =>
        $"Persona {personaId} is not served. {Problem} `protege doctor` says how to recover.";

    private static string Sentence(string? finding) => $"{finding?.ReplaceLineEndings(" ").TrimEnd('.')}.";
}
