namespace Protege.Relay.Settings;

/// <summary>Something that the operator must mend. The message is all that they are shown.</summary>
internal sealed class RelayException(string message, Exception? cause = null) : Exception(message, cause);
