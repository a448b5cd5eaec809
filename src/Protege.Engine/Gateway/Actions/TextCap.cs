using Protege.Mail.Reading;

namespace Protege.Engine.Gateway.Actions;

internal static class TextCap
{
    /// <summary>The start of a text, never ending inside a surrogate pair, which JSON cannot carry.</summary>
    public static string Cut(ReadOnlySpan<char> text, int maxChars) => OneLine.Prefix(text, maxChars).ToString();
}
