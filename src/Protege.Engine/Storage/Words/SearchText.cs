using System.Globalization;
using System.Text;

namespace Protege.Engine.Storage.Words;

/// <summary>Puts mail and queries into the one form in which the index compares them.</summary>
internal static class SearchText
{
    /// <summary>In lower case, without accents, and with full-width letters and ligatures made plain.</summary>
    public static string Fold(string text)
    {
        if (Ascii.IsValid(text))
        {
            return text.ToLowerInvariant().Replace('\0', ' ');
        }

        // Normalize refuses half a surrogate pair, which becomes U+FFFD here, and U+FFFE.
        var wellFormed = Encoding.UTF8.GetString(Encoding.UTF8.GetBytes(text)).Replace('\uFFFE', ' ');
        StringBuilder folded = new(text.Length);
        foreach (var letter in wellFormed.Normalize(NormalizationForm.FormKD).ToLowerInvariant())
        {
            if (PlainFormOf(letter) is { } plain)
            {
                folded.Append(plain);
            }
            else
            {
                folded.Append(letter);
            }
        }

        return folded.ToString().Normalize(NormalizationForm.FormC);
    }

    /// <summary>
    /// What the index is given. Scripts that put no space after a word become overlapping pairs of letters and then the
    /// last letter, so that every letter begins a token.
    /// </summary>
    public static string ForIndex(string text)
    {
        var folded = Fold(text);
        return Ascii.IsValid(folded) ? folded : string.Join(' ', Split(folded).SelectMany(Tokens));
    }

    /// <summary>The words of folded text. A stretch of an unspaced script counts as one.</summary>
    public static IEnumerable<string> Split(string folded)
    {
        var (start, at, wasUnspaced) = (0, 0, false);
        while (at < folded.Length)
        {
            Rune.DecodeFromUtf16(folded.AsSpan(at), out var letter, out var length);
            var isInWord = Rune.IsLetter(letter) || Rune.IsNumber(letter) || IsMark(letter);
            if (!isInWord || IsUnspaced(letter) != wasUnspaced)
            {
                if (at > start)
                {
                    yield return folded[start..at];
                }

                start = isInWord ? at : at + length;
            }

            wasUnspaced = IsUnspaced(letter);
            at += length;
        }

        if (at > start)
        {
            yield return folded[start..];
        }
    }

    /// <summary>The tokens under which one word of <see cref="Split"/> is indexed.</summary>
    public static List<string> Tokens(string word)
    {
        if (!IsUnspaced(word))
        {
            return [word];
        }

        List<string> letters = [.. word.EnumerateRunes().Select(letter => letter.ToString())];
        return [.. letters.Zip(letters.Skip(1), string.Concat), letters[^1]];
    }

    public static bool IsUnspaced(string word) => IsUnspaced(Rune.GetRuneAt(word, 0));

    // Korean has spaces, but joins its particles to the word before them.
    private static bool IsUnspaced(Rune letter) => letter.Value
        is (>= 0x0E00 and <= 0x0EFF) // Thai and Lao
        or (>= 0x1000 and <= 0x109F) // Burmese
        or (>= 0x1780 and <= 0x17FF) // Khmer
        or (>= 0x3005 and <= 0x9FFF) // Kana and Han
        or (>= 0xAC00 and <= 0xD7AF) // Hangul
        or (>= 0xF900 and <= 0xFAFF) or (>= 0x20000 and <= 0x3FFFF); // Rarer Han

    private static bool IsMark(Rune letter) =>
        Rune.GetUnicodeCategory(letter) is UnicodeCategory.NonSpacingMark or UnicodeCategory.SpacingCombiningMark;

    private static string? PlainFormOf(char letter) => letter switch
    {
        (>= '\u0300' and <= '\u036F') => "", // Accents
        (>= '\u0591' and <= '\u05BD') or '\u05C1' or '\u05C2' or (>= '\u064B' and <= '\u065F') => "", // Vowel points
        '\u00AD' or (>= '\uFE00' and <= '\uFE0F') => "", // The soft hyphen and variation selectors
        'ß' => "ss",
        'æ' => "ae",
        'œ' => "oe",
        'ø' => "o",
        'ł' => "l",
        'đ' or 'ð' => "d",
        'ħ' => "h",
        'ı' => "i",
        'ς' => "σ",
        _ => null,
    };
}
