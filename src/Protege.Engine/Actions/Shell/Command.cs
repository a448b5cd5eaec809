namespace Protege.Engine.Actions.Shell;

/// <summary>A command line to run, with its limits.</summary>
/// <param name="Folder">The real path of its working directory.</param>
internal sealed record Command(
    string Line, string Folder, IReadOnlyDictionary<string, string> Environment, TimeSpan Timeout, int MaxChars);
