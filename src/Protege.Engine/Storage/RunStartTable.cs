namespace Protege.Engine.Storage;

/// <summary>Whether an earlier run was shown a message while it waited.</summary>
internal enum Foresight
{
    None = 0,

    /// <summary>It was shown, to no run that wrote to the sender.</summary>
    Shown = 1,
    ShownAndAnswered = 2,
}

/// <summary>What a run's prompt says of the moment when it began.</summary>
internal sealed record RunStart(DateTimeOffset BeganAt)
{
    /// <summary>The <see cref="Run.Seq"/> of each waiting run whose message it is shown, oldest first.</summary>
    public IReadOnlyList<long> LaterRuns { get; init; } = [];

    public bool HasMoreLaterMail { get; init; }

    /// <summary>That of the run's own message.</summary>
    public Foresight Foresight { get; init; }
}

internal sealed class RunStartTable(Sql sql)
{
    public void Add(Run run, RunStart start)
    {
        sql.Execute(
            $"""
            INSERT OR REPLACE INTO run_starts
            VALUES ({run.Seq}, {start.BeganAt}, {start.HasMoreLaterMail}, {(int)start.Foresight})
            """);
        foreach (var later in start.LaterRuns)
        {
            sql.Execute($"INSERT OR IGNORE INTO later_mail VALUES ({run.Seq}, {later})");
        }
    }

    public RunStart? Of(Run run)
    {
        var laterRuns = sql.List(
            row => row.Number(0), $"SELECT later_seq FROM later_mail WHERE run_seq = {run.Seq} ORDER BY later_seq");
        return sql.First(
            row => new RunStart(row.Time(0))
            {
                LaterRuns = laterRuns,
                HasMoreLaterMail = row.Flag(1),
                Foresight = (Foresight)row.Count(2),
            },
            $"SELECT began_at, has_more, foresight FROM run_starts WHERE run_seq = {run.Seq}");
    }

    public Foresight ForesightOf(Run run) => sql.Number(
        $"""
        SELECT answered FROM later_mail JOIN runs ON seq = run_seq WHERE later_seq = {run.Seq}
        ORDER BY answered DESC LIMIT 1
        """) switch
    {
        null => Foresight.None,
        0 => Foresight.Shown,
        _ => Foresight.ShownAndAnswered,
    };

    /// <summary>The next runs in the thread's line that bear the same sender's address and proof.</summary>
    public List<long> WaitingBehind(Run run, int limit) => sql.List(
        row => row.Number(0),
        $"""
        SELECT seq FROM runs INDEXED BY runs_in_line
        WHERE thread_id = {run.ThreadId} AND status IN ('queued', 'running', 'waiting') AND seq > {run.Seq}
          AND sender = {run.Sender} COLLATE NOCASE AND is_authenticated = {run.IsAuthenticated}
        ORDER BY seq LIMIT {limit}
        """);
}
