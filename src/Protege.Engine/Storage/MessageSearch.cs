using Protege.Mail.Timing;

namespace Protege.Engine.Storage;

/// <summary>All given conditions must hold. <c>From</c>, <c>To</c> and <c>Subject</c> match any part.</summary>
internal sealed record MessageQuery(
    string? Words, string? From, string? To, string? Subject, string? Direction, DateTimeOffset? After, DateTimeOffset? Before);

internal sealed class MessageSearch(Sql sql)
{
    /// <summary>True while the latest messages wait to be indexed together.</summary>
    public bool IsBehind => sql.Number($"SELECT 1 FROM unindexed_messages LIMIT 1") is not null;

    public void CatchUp() => sql.Execute($"DELETE FROM unindexed_messages");

    /// <summary>Visits matches, newest first, until told to stop. Words are found only in indexed messages.</summary>
    public void Run(MessageQuery query, int maxChars, Func<StoredMessage, bool> visit) =>
        sql.While(row => visit(MessageTable.Read(row)), $"SELECT {MessageTable.Columns(maxChars)} {Matches(query)}");

    private SqlText Matches(MessageQuery query)
    {
        if (query.Words is not { } words || !IsIndexable(words))
        {
            var pattern = Anywhere(query.Words);
            return $"""
                FROM messages AS m INDEXED BY messages_by_headers
                WHERE {Filters(query)}
                  AND ({pattern} IS NULL OR m.subject LIKE {pattern} ESCAPE '\'
                    OR m.text_body LIKE {pattern} ESCAPE '\')
                ORDER BY m.received_at DESC
                """;
        }

        if (IsNarrowed(query) && IsIndexInStep())
        {
            // The plus keeps SQLite from running the word search once for each message that the filters let through.
            return $"""
                FROM messages_fts AS f CROSS JOIN messages AS m ON m.rowid = f.rowid
                WHERE messages_fts MATCH {Quoted(words)}
                  AND +f.rowid IN
                    (SELECT rowid FROM messages AS m INDEXED BY messages_by_headers WHERE {Filters(query)})
                ORDER BY f.rowid DESC
                """;
        }

        return $"""
            FROM messages_fts AS f CROSS JOIN messages AS m ON m.id = f.message_pk
            WHERE messages_fts MATCH {Quoted(words)} AND {Filters(query)} ORDER BY f.rowid DESC
            """;
    }

    private static SqlText Filters(MessageQuery query)
    {
        var after = IsoTime.Format(query.After ?? DateTimeOffset.MinValue);
        var before = IsoTime.Format(query.Before ?? DateTimeOffset.MaxValue);
        var (from, to, subject) = (Anywhere(query.From), Anywhere(query.To), Anywhere(query.Subject));
        return $"""
            m.received_at BETWEEN {after} AND {before}
            AND ({query.Direction} IS NULL OR m.direction = {query.Direction})
            AND ({from} IS NULL OR m.sender LIKE {from} ESCAPE '\')
            AND ({to} IS NULL OR m.recipients LIKE {to} ESCAPE '\')
            AND ({subject} IS NULL OR m.subject LIKE {subject} ESCAPE '\')
            """;
    }

    private static bool IsNarrowed(MessageQuery query) =>
        (query.From ?? query.To ?? query.Subject) is not null || (query.After ?? query.Before) is not null;

    // Messages are indexed in order, and so share their entries' row numbers unless another tool rewrote some.
    private bool IsIndexInStep() =>
        sql.Number($"SELECT (SELECT max(rowid) FROM messages) - (SELECT count(*) FROM unindexed_messages)")
        == sql.Number($"SELECT max(id) FROM messages_fts_docsize");

    // The index splits at spaces and punctuation, which Thai, Chinese and Japanese do not put between words.
    private static bool IsIndexable(string text) =>
        text.Any(char.IsLetterOrDigit)
            && !text.Any(c => c is (>= '\u0E00' and <= '\u0EFF') or (>= '\u3040' and <= '\u9FFF'));

    // Quoting keeps FTS5's operators from being read in a person's words.
    private static string Quoted(string text) => string.Join(' ', text
        .Replace('\0', ' ')
        .Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries)
        .Where(word => word.Any(char.IsLetterOrDigit))
        .Take(32)
        .Select(word => $"\"{word.Replace("\"", "\"\"", StringComparison.Ordinal)}\""));

    private static string? Anywhere(string? text) => text is null
        ? null
        : $"%{string.Concat(text.Take(1000).Select(c => c is '%' or '_' or '\\' ? $"\\{c}" : $"{c}"))}%";
}
