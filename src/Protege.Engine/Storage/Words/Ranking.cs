using System.Globalization;

namespace Protege.Engine.Storage.Words;

/// <param name="Score">Higher is better. Zero for a row that holds only filler words.</param>
internal readonly record struct RankedRow(long Id, double Score);

/// <summary>Orders the rows of an FTS5 table by bm25.</summary>
/// <param name="lastRow">The highest row number, which stands in for the number of rows.</param>
internal sealed class Ranking(Sql sql, SqlText table, int lastRow)
{
    // bm25 costs microseconds a row. Beyond this many matches, only those with the rarest words are scored.
    private const int MostScored = 5000;
    private const int MostRanked = 300;
    private const double FillerWeight = 0.5;

    /// <summary>Best first. Rows with only filler words come last, and cost nothing until they are read.</summary>
    /// <param name="allowed">The only rows that may be given; null for all.</param>
    public IEnumerable<RankedRow> Rank(SearchTerms terms, HashSet<int>? allowed = null)
    {
        if (terms.Required.Count > 0)
        {
            allowed = [.. Matching(terms.Match).Where(row => allowed?.Contains(row) != false)];
        }

        var best = Best(terms.Telling, allowed);
        var filler = Score(terms.Filler, [.. best.Select(row => row.Id)]).ToDictionary(row => row.Id, row => row.Score);
        foreach (var row in best
            .Select(row => row with { Score = row.Score + (FillerWeight * filler.GetValueOrDefault(row.Id)) })
            .OrderByDescending(row => row.Score))
        {
            yield return row;
        }

        foreach (var row in Best(terms.Filler, allowed).ExceptBy(best.Select(row => row.Id), row => row.Id))
        {
            yield return row with { Score = 0 };
        }
    }

    /// <summary>In rising order. They cross from SQLite as one text, which is faster than a step for each.</summary>
    public List<int> Matching(string expression)
    {
        var list = sql.Text($"SELECT group_concat(rowid) FROM {table}({expression})").AsSpan();
        List<int> rows = [];
        if (list.IsEmpty)
        {
            return rows;
        }

        foreach (var range in list.Split(','))
        {
            // A later row was added while this search ran.
            if (int.Parse(list[range], NumberStyles.None, CultureInfo.InvariantCulture) is var row && row <= lastRow)
            {
                rows.Add(row);
            }
        }

        return rows;
    }

    private List<RankedRow> Best(IReadOnlyList<string> phrases, HashSet<int>? allowed)
    {
        var rarity = new float[lastRow + 1];
        List<string> counted = [];
        foreach (var phrase in phrases)
        {
            var rows = Matching(phrase);
            var weight = (float)Math.Log((lastRow - rows.Count + 0.5) / (rows.Count + 0.5));
            foreach (var row in rows)
            {
                rarity[row] += Math.Max(weight, 1e-6f);
            }

            // bm25 gives next to nothing for a word that half of all rows hold, and takes longest over it.
            if (rows.Count > 0 && (weight > 0 || rows.Count <= MostScored))
            {
                counted.Add(phrase);
            }
        }

        var candidates = Rarest(rarity, allowed);
        var scored = Score(counted, candidates);
        var unscored = candidates.Except(scored.Select(row => row.Id)).Select(row => new RankedRow(row, rarity[row]));
        return [.. scored.Concat(unscored).Take(MostRanked)];
    }

    /// <summary>The rarest first, and among equals the latest.</summary>
    private static List<long> Rarest(float[] rarity, HashSet<int>? allowed)
    {
        // The bits of a positive float sort as the float does, so one number holds both keys.
        List<long> keys = [];
        for (var row = 0; row < rarity.Length; row++)
        {
            if (rarity[row] > 0 && allowed?.Contains(row) != false)
            {
                keys.Add(((long)BitConverter.SingleToInt32Bits(rarity[row]) << 32) | (uint)row);
            }
        }

        keys.Sort();
        return [.. keys.TakeLast(MostScored).Reverse().Select(key => key & uint.MaxValue)];
    }

    // The plus keeps SQLite from running the word search once for each candidate.
    private List<RankedRow> Score(IReadOnlyList<string> phrases, List<long> candidates) =>
        phrases.Count == 0 || candidates.Count == 0 ? [] : sql.List(
            row => new RankedRow(row.Number(0), row.Number(1) / 1e12),
            $"""
            SELECT rowid, CAST(-bm25({table}) * 1e12 AS INTEGER) AS score FROM {table}({SearchTerms.AnyOf(phrases)})
            WHERE +rowid IN (SELECT value FROM json_each('[' || {string.Join(',', candidates)} || ']'))
            ORDER BY score DESC, rowid DESC LIMIT {MostRanked}
            """);
}
