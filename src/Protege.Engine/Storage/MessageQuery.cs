using Protege.Engine.Storage.Words;
using Protege.Mail.Timing;

namespace Protege.Engine.Storage;

/// <summary>All given conditions must hold. <c>From</c>, <c>To</c> and <c>Subject</c> match any part.</summary>
internal sealed record MessageQuery(
    string? Words, string? From, string? To, string? Subject, string? Direction,
    DateTimeOffset? After, DateTimeOffset? Before)
{
    /// <summary><c>From</c> may also be part of the sender's name.</summary>
    public bool MatchesNames { get; init; }

    /// <summary>Leaves out the messages that do not name this address. It saves work, and decides nothing.</summary>
    public string? Party { get; init; }

    public bool IsNarrowed => (From ?? To ?? Subject) is not null || (After ?? Before) is not null;

    public string? NamePattern => MatchesNames && From is not null ? Anywhere(SearchText.Fold(From)) : null;

    /// <summary>The conditions on the headers of a message <c>m</c>.</summary>
    public SqlText MessageFilters
    {
        get
        {
            var party = Anywhere(Party);
            var headers = Filters(
                $"""
                {NamePattern} IS NOT NULL AND m.rowid IN (
                  SELECT named.rowid FROM word_entries AS e CROSS JOIN messages AS named ON named.id = e.message_pk
                  WHERE e.sender_name IS NOT NULL AND e.sender_name LIKE {NamePattern} ESCAPE '\')
                """);
            return $"""
                {headers} AND ({party} IS NULL OR m.sender LIKE {party} ESCAPE '\'
                  OR m.recipients LIKE {party} ESCAPE '\' OR m.metadata_json LIKE {party} ESCAPE '\')
                """;
        }
    }

    public static string? Anywhere(string? text) => text is null
        ? null
        : $"%{string.Concat(text.Take(1000).Select(c => c is '%' or '_' or '\\' ? $"\\{c}" : $"{c}"))}%";

    /// <summary>The conditions on any row <c>m</c> that has a message's headers.</summary>
    public SqlText Filters(SqlText hasName)
    {
        var after = IsoTime.Format(After ?? DateTimeOffset.MinValue);
        var before = IsoTime.Format(Before ?? DateTimeOffset.MaxValue);
        var (from, to, subject) = (Anywhere(From), Anywhere(To), Anywhere(Subject));
        return $"""
            m.received_at BETWEEN {after} AND {before}
            AND ({Direction} IS NULL OR m.direction = {Direction})
            AND ({from} IS NULL OR m.sender LIKE {from} ESCAPE '\' OR ({hasName}))
            AND ({to} IS NULL OR m.recipients LIKE {to} ESCAPE '\')
            AND ({subject} IS NULL OR m.subject LIKE {subject} ESCAPE '\')
            """;
    }
}
