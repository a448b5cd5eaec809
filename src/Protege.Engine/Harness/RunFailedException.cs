namespace Protege.Engine.Harness;

/// <summary>Ends a run. The admin is told, and <c>protege runs retry</c> continues it from its journal.</summary>
/// <param name="category">One of <see cref="FailureCategory"/>.</param>
internal sealed class RunFailedException(string category, string message) : Exception(message)
{
    public string Category => category;
}

internal static class FailureCategory
{
    /// <summary>The settings must change before a retry can work.</summary>
    public const string Config = "config";
    public const string Runtime = "runtime";
    public const string Unknown = "unknown";
}
