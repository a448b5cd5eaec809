namespace Protege.Engine.Logging;

/// <summary>What the workspace's settings say about the log.</summary>
/// <param name="ConsoleTheme">Null when the console shows JSON.</param>
/// <param name="Secrets">Values that no line may hold.</param>
internal sealed record LogSettings(string File, PrettyLogTheme? ConsoleTheme, IEnumerable<string> Secrets);
