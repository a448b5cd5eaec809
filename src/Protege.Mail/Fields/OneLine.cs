using System.Text;

namespace Protege.Mail.Fields;

/// <summary>Makes text fit for a header, a log line or a terminal.</summary>
internal static class OneLine
{
    /// <summary>Every run of white space and control characters becomes one space.</summary>
    public static string Of(ReadOnlySpan<char> text, int maxLength = int.MaxValue)
    {
        var line = new StringBuilder(Math.Min(text.Length, maxLength));
        var gap = false;
        foreach (var character in Prefix(text.Trim(), maxLength))
        {
            if (character is ' ' or '\u2028' or '\u2029' || char.IsControl(character))
            {
                gap = line.Length > 0;
                continue;
            }

            (gap ? line.Append(' ') : line).Append(character);
            gap = false;
        }

        return line.ToString();
    }

    /// <summary>At most so many characters, never half of a surrogate pair.</summary>
    public static ReadOnlySpan<char> Prefix(ReadOnlySpan<char> text, int maxLength) => text.Length <= maxLength
        ? text
        : text[..(maxLength > 0 && char.IsHighSurrogate(text[maxLength - 1]) ? maxLength - 1 : maxLength)];
}
