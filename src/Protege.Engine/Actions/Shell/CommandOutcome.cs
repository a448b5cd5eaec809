namespace Protege.Engine.Actions.Shell;

/// <summary>How a command ended.</summary>
/// <param name="ExitCode">Null when it ran out of time.</param>
internal sealed record CommandOutcome(int? ExitCode, string Stdout, string Stderr);
