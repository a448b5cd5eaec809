namespace Protege.Toolkit;

/// <summary>An expected failure of a tool or runtime action. The model is shown the code and the message.</summary>
/// <param name="code">A stable name in snake case, such as <c>file_not_found</c>.</param>
/// <param name="message">What went wrong and what to try instead.</param>
public sealed class ToolException(string code, string message) : Exception(message)
{
    /// <summary>A stable name in snake case.</summary>
    public string Code { get; } = code;
}
