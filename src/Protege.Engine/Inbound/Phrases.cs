using System.Globalization;
using System.Text;

namespace Protege.Engine.Inbound;

/// <summary>Finds known phrases in a line, whatever their case, accents and width.</summary>
/// <param name="lists">Each holds phrases, parted by commas or line ends. The first list with a phrase wins.</param>
internal sealed class Phrases<T>(params (T Meaning, string List)[] lists)
    where T : struct
{
    private const int MostWords = 10;

    private readonly Dictionary<string, T> _known = lists
        .SelectMany(one => one.List.Split(',', '\n')
            .Select(phrase => (Key: string.Join(' ', Words(phrase)), one.Meaning)))
        .Where(entry => entry.Key.Length > 0)
        .DistinctBy(entry => entry.Key)
        .ToDictionary(entry => entry.Key, entry => entry.Meaning);

    /// <summary>The meaning of each phrase, taking the longest first, and the default for each other word.</summary>
    public IEnumerable<T> In(string line)
    {
        var words = Words(line);
        for (var at = 0; at < words.Length;)
        {
            var (count, meaning) = (Math.Min(MostWords, words.Length - at), default(T));
            while (!_known.TryGetValue(string.Join(' ', words, at, count), out meaning) && count > 1)
            {
                count--;
            }

            yield return meaning;
            at += count;
        }
    }

    /// <summary>Chinese and Japanese have no spaces, so each of their characters is a word. So is each sign.</summary>
    private static string[] Words(string line)
    {
        // Normalize refuses lone surrogates, which enumerating replaces, and U+FFFE.
        var plain = string.Concat(line.Replace('\ufffe', '\ufffd').EnumerateRunes())
            .Normalize(NormalizationForm.FormKD).ToLowerInvariant();
        StringBuilder words = new();
        foreach (var rune in plain.EnumerateRunes().Where(rune => !IsOrnament(rune)))
        {
            words.Append(rune.Value switch
            {
                'ł' => "l",
                'ø' => "o",
                'ı' => "i",
                'ς' => "σ",
                _ when Rune.IsWhiteSpace(rune) => " ",
                < 0x2e80 when Rune.IsLetterOrDigit(rune) => rune.ToString(),
                _ => $" {rune} ",
            });
        }

        return words.ToString().Split(' ', StringSplitOptions.RemoveEmptyEntries);
    }

    // Accents, apostrophes, skin tones and variation selectors. A stroke through a word is no ornament.
    private static bool IsOrnament(Rune rune) => rune.Value switch
    {
        (>= 0x0334 and <= 0x0338) => false,
        (>= 0x0300 and <= 0x036f) or '\'' or '’' or 0xfe0e or 0xfe0f or (>= 0x1f3fb and <= 0x1f3ff) => true,
        _ => Rune.GetUnicodeCategory(rune) == UnicodeCategory.Format,
    };
}
