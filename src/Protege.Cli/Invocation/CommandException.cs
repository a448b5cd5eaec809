namespace Protege.Cli.Invocation;

/// <summary>A command cannot do what was asked. The message, with the way out, is all that the user sees.</summary>
internal sealed class CommandException(string message) : Exception(message);
