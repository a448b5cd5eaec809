namespace Protege.Engine.Storage;

/// <summary>A database could not be opened, read or written. Nothing of a failed write was kept.</summary>
internal sealed class StorageException(string message, Exception? cause = null) : Exception(message, cause);
