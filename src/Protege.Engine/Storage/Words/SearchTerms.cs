using System.Collections.Frozen;

namespace Protege.Engine.Storage.Words;

/// <summary>
/// A person's query as FTS5 phrases. Only letters, digits and their marks get into one, so no text is read as syntax.
/// </summary>
/// <param name="Telling">A match holds at least one of these.</param>
/// <param name="Filler">The words that any question has, such as "what" and "did".</param>
/// <param name="Required">What stood in quotation marks, unless the query says OR.</param>
/// <param name="Words">The telling words as folded text.</param>
internal sealed record SearchTerms(
    IReadOnlyList<string> Telling, IReadOnlyList<string> Filler, IReadOnlyList<string> Required,
    IReadOnlyList<string> Words)
{
    private const int LongestQuery = 2000;
    private const int MostTerms = 64;

    private static readonly FrozenSet<string> FillerWords = """
        a about am an and any are as at be been but by can could d did do does for from had has have he her him his how
        i if in is it its ll m me my of on or our re s she should so t that the their them there they this to ve was we
        were what when where which who whom whose why with would you your
        """.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries).ToFrozenSet();

    /// <summary>Null when the query holds no word.</summary>
    public static SearchTerms? Parse(string query)
    {
        query = query[..Math.Min(query.Length, LongestQuery)];
        var stretches = SearchText.Fold(query).Split('"', '“', '”', '„');
        List<string> quoted = [], compounds = [], loose = [], words = [];
        foreach (var (index, stretch) in stretches.Index())
        {
            List<string> found = [.. SearchText.Split(stretch)];
            var isQuoted = index % 2 == 1 && index < stretches.Length - 1;
            if (isQuoted && found.Count > 0)
            {
                quoted.Add(Phrase(found));
                words.AddRange(found);
                continue;
            }

            loose.AddRange(found);
            compounds.AddRange(Compounds(stretch));
        }

        var isAllFiller = quoted.Count == 0 && loose.All(FillerWords.Contains);
        var isFiller = loose.Distinct().ToLookup(word => !isAllFiller && FillerWords.Contains(word));
        List<string> telling =
            [.. quoted.Concat(isFiller[false].SelectMany(PhrasesOf)).Concat(compounds).Distinct().Take(MostTerms)];
        var saysOr = query.Split((char[]?)null).Contains("OR");
        return telling.Count == 0 ? null : new(
            telling,
            [.. isFiller[true].SelectMany(PhrasesOf)],
            saysOr ? [] : [.. quoted.Take(MostTerms)],
            [.. words.Concat(isFiller[false]).Distinct().Take(MostTerms)]);
    }

    public static string AnyOf(IEnumerable<string> phrases) => string.Join(" OR ", phrases);

    /// <summary>The expression that a match satisfies.</summary>
    public string Match => Required.Count > 0 ? string.Join(" AND ", Required) : AnyOf(Telling);

    // An address or a number such as INV-2026-17 counts for more where its parts stand together.
    private static IEnumerable<string> Compounds(string stretch) => stretch.Split((char[]?)null)
        .Where(piece => piece.Any(letter => letter == '@' || char.IsDigit(letter)))
        .Select(piece => SearchText.Split(piece).ToList())
        .Where(parts => parts.Count > 1)
        .Select(Phrase);

    // Nothing shows where the words of an unspaced script end, so each pair of letters counts, and so does the whole.
    private static IEnumerable<string> PhrasesOf(string word) =>
        [Phrase([word]), .. SearchText.Tokens(word).SkipLast(1).Select(pair => $"\"{pair}\"")];

    private static string Phrase(List<string> words)
    {
        List<string> tokens = [.. words.SelectMany(SearchText.Tokens)];
        if (!SearchText.IsUnspaced(words[^1]))
        {
            return $"\"{string.Join(' ', tokens)}\"";
        }

        // In the mail more letters may follow, and the last one here is then the start of a pair.
        var isOneLetter = tokens[^1] == words[^1];
        return isOneLetter ? $"\"{string.Join(' ', tokens)}\"*" : $"\"{string.Join(' ', tokens.SkipLast(1))}\"";
    }
}
