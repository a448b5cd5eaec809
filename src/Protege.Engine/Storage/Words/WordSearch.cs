namespace Protege.Engine.Storage.Words;

internal enum SearchOrder
{
    Relevance,
    Newest,
}

/// <param name="Path">The attachment whose text matched; empty for the message itself.</param>
/// <param name="Score">As in <see cref="RankedRow"/>. By date, all score the same.</param>
internal sealed record WordHit(string MessageKey, string Path, double Score = 1);

/// <summary>Finds messages that hold any of a query's words. A message may come once for each part of it.</summary>
internal sealed class WordSearch(Sql sql, MessageQuery query, SearchTerms terms, SearchOrder order)
{
    private const int MostByDate = 1200;
    private const int MostEarly = 200;
    private const int MostCharsAmong = 5_000_000;
    private const int ShortestStem = 3;

    private static readonly string[] Endings = ["ies", "ing", "ed", "es", "s", "e", "y"];

    private SqlText EntryFilters => query.Filters($"m.sender_name LIKE {query.NamePattern} ESCAPE '\\'");

    public IEnumerable<WordHit> InAllMail()
    {
        if (order == SearchOrder.Newest)
        {
            return sql.List(
                row => new WordHit(row.Text(0), row.Text(1)),
                $"""
                SELECT message_pk, path FROM word_entries AS m INDEXED BY word_entries_by_time
                WHERE +id IN (SELECT rowid FROM mail_words({terms.Match})) AND {EntryFilters}
                ORDER BY received_at DESC, id DESC LIMIT {MostByDate}
                """);
        }

        var lastRow = (int)(sql.Number($"SELECT max(id) FROM word_entries") ?? 0);
        HashSet<int>? allowed = query.IsNarrowed || query.Direction is not null
            ? [.. sql.List(row => row.Count(0), $"SELECT id FROM word_entries AS m NOT INDEXED WHERE {EntryFilters}")]
            : null;
        return new Ranking(sql, $"mail_words", lastRow).Rank(terms, allowed).Select(EntryOf).OfType<WordHit>();
    }

    /// <summary>
    /// Searches only the messages that pass, in an index of their own. In the shared one, their order would show how
    /// common a word is in the rest of the mail.
    /// </summary>
    public List<WordHit> Among(Func<StoredMessage, bool> passes)
    {
        List<WordHit> parts = [];
        List<string> texts = [];
        var room = MostCharsAmong;
        new MessageSearch(sql).Run(query with { Words = null }, WordIndex.LongestText, message =>
        {
            if (passes(message))
            {
                var attached = new WordIndex(sql).TextsOf(message.Key);
                foreach (var (path, text) in attached.Prepend(("", WordIndex.WordsOf(message))))
                {
                    parts.Add(new(message.Key, path));
                    texts.Add(text);
                    room -= text.Length;
                }
            }

            return room > 0;
        });

        // A higher row wins a tie, and should be the later message.
        parts.Reverse();
        texts.Reverse();
        return ScratchIndex.With<List<WordHit>>(sql, texts, ranking => order == SearchOrder.Newest
            ? [.. ranking.Matching(terms.Match).OrderDescending().Select(row => parts[row - 1])]
            : [.. ranking.Rank(terms).Select(row => parts[(int)row.Id - 1] with { Score = row.Score })]);
    }

    /// <summary>
    /// The likeliest matches among the messages that still wait for the index. They are found through the original's
    /// index, which knows no stems, or in unspaced scripts by reading them.
    /// </summary>
    public List<string> Unindexed()
    {
        SqlText waits = $"""
            {query.MessageFilters} AND NOT EXISTS (SELECT 1 FROM word_entries WHERE message_pk = m.id AND path = '')
            """;
        var beginnings = SearchTerms.AnyOf(terms.Words.Select(word => $"\"{Beginning(word)}\"*"));
        var sequence = order == SearchOrder.Newest ? (SqlText)$"f.rowid DESC" : (SqlText)$"f.rank";
        var keys = sql.List(
            row => row.Text(0),
            $"""
            SELECT m.id FROM messages_fts({beginnings}) AS f CROSS JOIN messages AS m ON m.id = f.message_pk
            WHERE {waits} ORDER BY {sequence} LIMIT {MostEarly}
            """);
        var pairs = string.Join(',', terms.Words.Where(SearchText.IsUnspaced)
            .SelectMany(word => SearchText.Tokens(word) is [_, _, ..] tokens ? tokens.SkipLast(1) : [word])
            .Distinct().Take(MostEarly).Select(pair => $"\"{pair}\""));
        return pairs.Length == 0 ? keys :
        [
            .. sql.List(
                row => row.Text(0),
                $"""
                SELECT id FROM (
                  SELECT m.id, m.received_at, (
                    SELECT count(*) FROM json_each('[' || {pairs} || ']')
                    WHERE instr(m.subject, value) OR instr(m.text_body, value)) AS held
                  FROM messages AS m WHERE {waits})
                WHERE held > 0 ORDER BY held DESC, received_at DESC LIMIT {MostEarly}
                """),
            .. keys,
        ];
    }

    private static string Beginning(string word) => Endings
        .Where(ending => word.Length - ending.Length >= ShortestStem && word.EndsWith(ending, StringComparison.Ordinal))
        .Select(ending => word[..^ending.Length])
        .FirstOrDefault(word);

    private WordHit? EntryOf(RankedRow ranked) => sql.First(
        row => new WordHit(row.Text(0), row.Text(1), ranked.Score),
        $"SELECT message_pk, path FROM word_entries WHERE id = {ranked.Id}");
}
