namespace Protege.Engine.Storage;

/// <summary>A database could not be opened, read or written. Nothing of a failed write was kept.</summary>
internal sealed class StorageException(string message, Exception? cause = null) : Exception(message, cause)
{
    /// <summary>Set when the database is out of use, so that trying it again cannot help.</summary>
    public DatabaseFault? Fault { get; init; }
}
