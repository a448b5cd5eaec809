namespace Protege.Engine.Storage;

internal sealed class ErrandTable(Sql sql)
{
    private static readonly SqlText Select = $"""
        SELECT seq, id, thread_id, guest, asker, asker_is_listed, asked_thread_id, asked_key, subject, brief, state,
          since, expires_at
        FROM errands
        """;

    /// <summary>Takes the place of the guest's earlier errand in the thread, and keeps its id.</summary>
    public void Save(Errand errand) => sql.Execute(
        $"""
        INSERT INTO errands (id, thread_id, guest, asker, asker_is_listed, asked_thread_id, asked_key, subject, brief,
          state, since, expires_at)
        VALUES ({errand.Id}, {errand.ThreadId}, {errand.Guest}, {errand.Asker}, {errand.IsAskerListed},
          {errand.AskedThreadId}, {errand.AskedKey}, {errand.Subject}, {errand.Brief}, {errand.State}, {errand.Since},
          {errand.ExpiresAt})
        ON CONFLICT (thread_id, guest) DO UPDATE SET asker = excluded.asker, asker_is_listed = excluded.asker_is_listed,
          asked_thread_id = excluded.asked_thread_id, asked_key = excluded.asked_key, subject = excluded.subject,
          brief = excluded.brief, state = excluded.state, since = excluded.since, expires_at = excluded.expires_at
        """);

    public Errand? Get(long seq) => sql.First(Read, $"{Select} WHERE seq = {seq}");

    public Errand? Of(string threadId, string guest) =>
        sql.First(Read, $"{Select} WHERE thread_id = {threadId} AND guest = {guest}");

    /// <summary>The last errand to this guest that was asked for in a thread.</summary>
    public Errand? AskedIn(string threadId, string guest) =>
        sql.First(Read, $"{Select} WHERE asked_thread_id = {threadId} AND guest = {guest} ORDER BY expires_at DESC");

    public List<Errand> WithPrefix(string prefix) =>
        sql.List(Read, $"{Select} WHERE id BETWEEN {prefix} AND {prefix} || 'z' LIMIT 2");

    /// <summary>Those that are neither closed nor past their time, the longest in their state first.</summary>
    public List<Errand> Running(DateTimeOffset now) =>
        sql.List(Read, $"{Select} WHERE expires_at > {now} AND state <> 'closed' ORDER BY since, seq");

    /// <summary>False for one that is closed, which stays so.</summary>
    public bool SetState(Errand errand, string state, DateTimeOffset now) => sql.Execute(
        $"UPDATE errands SET state = {state}, since = {now} WHERE seq = {errand.Seq} AND state <> 'closed'") > 0;

    /// <summary>Ends the invitation. What waited for a quiet day is passed on now.</summary>
    public bool Close(Errand errand, DateTimeOffset now)
    {
        new ErrandNewsTable(sql).EndQuiet(errand, now);
        return SetState(errand, ErrandState.Closed, now);
    }

    /// <summary>The part of <see cref="ClockCorrection"/> that concerns errands.</summary>
    public void CorrectClock(DateTimeOffset now)
    {
        var (lastDay, quietDay) = (now + Errand.Life, now + ErrandNewsTable.Quiet);
        sql.Execute($"UPDATE errands SET expires_at = {lastDay} WHERE expires_at > {lastDay}");
        sql.Execute($"UPDATE errand_tellings SET told_at = {now} WHERE told_at > {now}");
        sql.Announce(
            Work.Notes,
            $"""
            UPDATE errand_news SET due_at = min(due_at, iif(awaits_quiet, {quietDay}, {now})) WHERE due_at IS NOT NULL
            """);
    }

    private static Errand Read(Row row) => new()
    {
        Seq = row.Number(0),
        Id = row.Text(1),
        ThreadId = row.Text(2),
        Guest = row.Text(3),
        Asker = row.Text(4),
        IsAskerListed = row.Flag(5),
        AskedThreadId = row.Text(6),
        AskedKey = row.Text(7),
        Subject = row.Text(8),
        Brief = row.TextOrNull(9),
        State = row.Text(10),
        Since = row.Time(11),
        ExpiresAt = row.Time(12),
    };
}

internal static class ErrandTables
{
    extension(Tables tables)
    {
        public ErrandTable Errands => new(tables.Sql);

        public ErrandNewsTable ErrandNews => new(tables.Sql);
    }
}
