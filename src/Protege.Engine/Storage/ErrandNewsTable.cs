namespace Protege.Engine.Storage;

/// <summary>Something that an errand's owner must hear.</summary>
/// <param name="OnceKey">Of all news of one errand with this key, only the first is kept.</param>
/// <param name="Heading">Our own words on what it is.</param>
/// <param name="Text">The words of the guest, or of a mail server.</param>
internal sealed record News(long ErrandSeq, string OnceKey, string Heading, string Text, DateTimeOffset ReceivedAt)
{
    public long Seq { get; init; }

    public bool IsProved { get; init; } = true;

    /// <summary>A run with a brief may yet report it, so it waits for a day without further answers.</summary>
    public bool AwaitsQuiet { get; init; }

    /// <summary>The files and the recursion count of the message that brought it.</summary>
    public MessageFacts Facts { get; init; } = new();
}

/// <summary>The kinds of mail to an errand's owner. Each has a daily share of its own.</summary>
internal enum Telling
{
    Proved = 0,
    Unproved = 1,
    Report = 2,
}

/// <summary>The queue of what is to be passed on to owners.</summary>
internal sealed class ErrandNewsTable(Sql sql)
{
    // A guest who writes every day must not keep the owner from ever hearing.
    private const long LongestWaitMs = 7 * 24 * 3_600_000;

    private static readonly SqlText Select = $"""
        SELECT errand_seq, once_key, heading, text_body, received_at, seq, is_proved, awaits_quiet, facts_json
        FROM errand_news
        """;

    private static readonly SqlText Heard = $"due_at = NULL, text_body = '', facts_json = json_object()";

    public static TimeSpan Quiet => TimeSpan.FromDays(1);

    public void Add(News news)
    {
        var dueAt = news.AwaitsQuiet ? news.ReceivedAt + Quiet : news.ReceivedAt;
        sql.Announce(
            Work.Notes,
            $"""
            INSERT OR IGNORE INTO errand_news (errand_seq, once_key, is_proved, heading, text_body, facts_json,
              received_at, awaits_quiet, due_at)
            VALUES ({news.ErrandSeq}, {news.OnceKey}, {news.IsProved}, {news.Heading}, {news.Text},
              {CompactJson.Of(news.Facts.ToJson())}, {news.ReceivedAt}, {news.AwaitsQuiet}, {dueAt})
            """);
        if (news.AwaitsQuiet)
        {
            sql.Execute(
                $"""
                UPDATE errand_news SET due_at = min({dueAt}, received_at + {LongestWaitMs})
                WHERE errand_seq = {news.ErrandSeq} AND awaits_quiet AND due_at IS NOT NULL
                """);
        }
    }

    public void Next(Func<Due, bool> visit) => sql.While(
        row => visit(Due.Read(row)),
        $"SELECT seq, due_at, NULL FROM errand_news WHERE due_at IS NOT NULL ORDER BY due_at");

    /// <summary>The due news that can share a mail with this item, itself included, oldest first.</summary>
    public List<News> DueWith(long seq, DateTimeOffset now) => sql.List(
        Read,
        $"""
        {Select} WHERE due_at <= {now}
          AND (errand_seq, is_proved) = (SELECT errand_seq, is_proved FROM errand_news WHERE seq = {seq})
        ORDER BY seq
        """);

    public bool IsUnheard(News news) =>
        sql.Number($"SELECT 1 FROM errand_news WHERE seq = {news.Seq} AND due_at IS NOT NULL") is not null;

    public void NoteHeard(News news) => sql.Execute($"UPDATE errand_news SET {Heard} WHERE seq = {news.Seq}");

    public void Postpone(News news, DateTimeOffset until) =>
        sql.Execute($"UPDATE errand_news SET due_at = {until} WHERE seq = {news.Seq} AND due_at IS NOT NULL");

    /// <summary>A run has told the owner of the answer with this key, and so of those that led up to it.</summary>
    public void NoteReported(Errand errand, string onceKey) => sql.Execute(
        $"""
        UPDATE errand_news SET {Heard} WHERE errand_seq = {errand.Seq} AND awaits_quiet
          AND seq <= (SELECT seq FROM errand_news WHERE errand_seq = {errand.Seq} AND once_key = {onceKey})
        """);

    public void EndQuiet(Errand errand, DateTimeOffset now) => sql.Announce(
        Work.Notes,
        $"UPDATE errand_news SET due_at = {now} WHERE errand_seq = {errand.Seq} AND awaits_quiet AND due_at > {now}");

    /// <summary>When the owner was mailed in the last day, oldest first.</summary>
    public List<DateTimeOffset> LastDay(Errand errand, Telling kind, DateTimeOffset now) => sql.List(
        row => row.Time(0),
        $"""
        SELECT told_at FROM errand_tellings
        WHERE errand_seq = {errand.Seq} AND kind = {(int)kind} AND told_at > {now.AddDays(-1)} ORDER BY told_at
        """);

    public void Count(Errand errand, Telling kind, DateTimeOffset now)
    {
        sql.Execute($"DELETE FROM errand_tellings WHERE errand_seq = {errand.Seq} AND told_at <= {now.AddDays(-1)}");
        sql.Execute($"INSERT INTO errand_tellings VALUES ({errand.Seq}, {(int)kind}, {now})");
    }

    private static News Read(Row row) => new(row.Number(0), row.Text(1), row.Text(2), row.Text(3), row.Time(4))
    {
        Seq = row.Number(5),
        IsProved = row.Flag(6),
        AwaitsQuiet = row.Flag(7),
        Facts = MessageFacts.Parse(row.Text(8)),
    };
}
