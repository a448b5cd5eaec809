namespace Protege.Engine.Gateway.Actions;

internal static class TextCap
{
    /// <summary>The start of a text, never ending inside a surrogate pair, which JSON cannot carry.</summary>
    public static string Cut(ReadOnlySpan<char> text, int maxChars) => text.Length <= maxChars
        ? text.ToString()
        : text[..(char.IsHighSurrogate(text[maxChars - 1]) ? maxChars - 1 : maxChars)].ToString();
}
