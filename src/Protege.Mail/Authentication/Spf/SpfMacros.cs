using System.Globalization;
using System.Text.RegularExpressions;
using Protege.Mail.Dns;

namespace Protege.Mail.Authentication.Spf;

/// <summary>The macro language of RFC 7208 section 7.</summary>
internal static partial class SpfMacros
{
    public static bool IsMacroString(string text) => !AnyMacro().Replace(text, "").Contains('%');

    /// <summary>A domain-spec ends in a macro or in a top-level label that is not a number.</summary>
    public static bool IsDomainSpec(string text)
    {
        var macros = AnyMacro().Matches(text);
        if (!IsMacroString(text)
            || macros.Any(macro => macro.Groups["letter"].Value.ToLowerInvariant() is "c" or "r" or "t"))
        {
            return false;
        }

        var tail = macros is [.., var last] ? text[(last.Index + last.Length)..] : text;
        var name = DomainName.WithoutFinalDot(tail);
        var label = name[(name.LastIndexOf('.') + 1)..];
        return tail.Length == 0
            ? text.Length > 0
            : name.Contains('.') && label is [not '-', ..] and [.., not '-']
                && label.All(letter => char.IsAsciiLetterOrDigit(letter) || letter == '-')
                && !label.All(char.IsAsciiDigit);
    }

    /// <param name="valueOf">Gives the value of a lower-case macro letter.</param>
    public static string ExpandDomain(string spec, Func<char, string> valueOf)
    {
        var name = DomainName.WithoutFinalDot(AnyMacro().Replace(spec, macro => Expand(macro, valueOf)));

        // Section 7.3: a name that is too long loses labels from the left.
        return name.Length > DomainName.MaxLength
            && name.IndexOf('.', name.Length - DomainName.MaxLength - 1) is >= 0 and var dot
            ? name[(dot + 1)..]
            : name;
    }

    private static string Expand(Match macro, Func<char, string> valueOf)
    {
        if (macro.Groups["letter"].Value is not [var letter])
        {
            return macro.Value switch { "%_" => " ", "%-" => "%20", _ => "%" };
        }

        var delimiters = macro.Groups["split"].Value is [_, ..] given ? given : ".";
        var parts = valueOf(char.ToLowerInvariant(letter)).Split(delimiters.ToCharArray());
        if (macro.Groups["reverse"].Success)
        {
            Array.Reverse(parts);
        }

        var kept = int.TryParse(macro.Groups["keep"].Value, CultureInfo.InvariantCulture, out var count)
            ? count
            : parts.Length;
        var value = string.Join('.', parts.TakeLast(kept));
        return char.IsUpper(letter) ? Uri.EscapeDataString(value) : value;
    }

    [GeneratedRegex(@"%(?:[%_-]|\{(?<letter>[slodiphvcrtSLODIPHVCRT])"
        + @"(?<keep>0*[1-9][0-9]*)?(?<reverse>[rR])?(?<split>[-.+,/_=]*)\})")]
    private static partial Regex AnyMacro();
}
