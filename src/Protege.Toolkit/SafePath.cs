using System.Buffers;
using System.Text;

namespace Protege.Toolkit;

/// <summary>Keeps values that a sender or the model chose from steering a file path.</summary>
public static class SafePath
{
    private const int MaxBytes = 255;

    // The rules of every system apply everywhere, so that a workspace means the same wherever it is moved.
    private static readonly SearchValues<char> Reserved = SearchValues.Create("/\\:*?\"<>|");

    /// <summary>
    /// Gives <paramref name="value"/> back when it can only name one ordinary entry of one folder, and otherwise null:
    /// when it is empty, longer than 255 bytes, begins with a dot, ends with a dot or space, holds a separator,
    /// wildcard or control character, or is a Windows device name. Nothing is replaced, so two values never share
    /// a file.
    /// </summary>
    /// <example>
    /// <c>SafePath.Segment($"{sender}.md") is { } name ? context.ReadText($"cards/{name}") : null</c>
    /// </example>
    public static string? Segment(string? value)
    {
        if (value is null or "" or ['.', ..] or [.., '.' or ' '] || Encoding.UTF8.GetByteCount(value) > MaxBytes)
        {
            return null;
        }

        return value.AsSpan().ContainsAny(Reserved) || !IsPrintable(value) || IsDevice(value) ? null : value;
    }

    private static bool IsPrintable(string value)
    {
        // A lone surrogate is read as the replacement character, and would reach the file system as one too.
        foreach (var rune in value.EnumerateRunes())
        {
            if (Rune.IsControl(rune) || rune == Rune.ReplacementChar)
            {
                return false;
            }
        }

        return true;
    }

    private static bool IsDevice(string value) => value.Split('.')[0].TrimEnd().ToUpperInvariant()
        is "CON" or "PRN" or "AUX" or "NUL" or "CONIN$" or "CONOUT$"
        or ['C', 'O', 'M', (>= '0' and <= '9') or '¹' or '²' or '³']
        or ['L', 'P', 'T', (>= '0' and <= '9') or '¹' or '²' or '³'];
}
