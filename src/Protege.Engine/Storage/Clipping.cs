namespace Protege.Engine.Storage;

internal static class Clipping
{
    /// <summary>Cuts a text that is too long, between characters, and says so.</summary>
    public static string Clip(this string text, int maxChars, string mark = "… [cut]") => text.Length <= maxChars
        ? text
        : $"{text.AsSpan(0, maxChars > 0 && char.IsHighSurrogate(text[maxChars - 1]) ? maxChars - 1 : maxChars)}{mark}";
}
