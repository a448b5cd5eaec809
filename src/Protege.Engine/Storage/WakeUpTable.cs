using Protege.Engine.Workspace.Reading;

namespace Protege.Engine.Storage;

/// <summary>Wake-ups. One that has ended keeps its row, since its runs read their marks from it.</summary>
internal sealed class WakeUpTable(Sql sql)
{
    private static readonly SqlText Select = $"""
        SELECT id, run_id, thread_id, sender, guest_key, prompt, cron, timezone, unless_reply_from, exposure,
          exposed_by, company, depth, status, due_at, must_replan, created_at
        FROM wake_ups
        """;

    public void Add(WakeUp wakeUp)
    {
        // The answer to a question that the run has sent may come before the run has made its wake-up.
        SqlText firstSent = $"""
            SELECT min(rowid) FROM messages WHERE run_id = {wakeUp.RunId} AND direction = 'outbound' AND rowid >
              (SELECT m.rowid FROM runs AS r JOIN messages AS m ON m.id = r.message_pk WHERE r.id = {wakeUp.RunId})
            """;
        sql.Announce(
            Work.WakeUps,
            $"""
            INSERT INTO wake_ups (id, run_id, thread_id, sender, guest_key,
              prompt, cron, timezone, unless_reply_from,
              exposure, exposed_by, company,
              depth, after_message,
              status, due_at, planned_at, created_at)
            VALUES ({wakeUp.Id}, {wakeUp.RunId}, {wakeUp.ThreadId}, {wakeUp.Sender}, {wakeUp.GuestKey},
              {wakeUp.Prompt}, {wakeUp.Cron}, {wakeUp.Timezone}, {wakeUp.UnlessReplyFrom},
              {(int)wakeUp.Mark.Exposure}, {wakeUp.Mark.Origin}, {CompactJson.Of(JsonText.Array(wakeUp.Company))},
              {wakeUp.Depth}, coalesce(({firstSent}), (SELECT max(rowid) FROM messages), 0),
              {wakeUp.Status}, {wakeUp.DueAt}, {wakeUp.CreatedAt}, {wakeUp.CreatedAt})
            """);
    }

    public WakeUp? Get(long seq) => sql.First(Read, $"{Select} WHERE seq = {seq}");

    public WakeUp? Get(string id) => sql.First(Read, $"{Select} WHERE id = {id}");

    /// <summary>Those that will still fire, the soonest first.</summary>
    public List<WakeUp> Waiting() => Pending().FindAll(wakeUp => !IsAnswered(wakeUp));

    /// <summary>With those whose awaited answer has come, which lapse only when they are due.</summary>
    public List<WakeUp> Pending() => sql.List(Read, $"{Select} WHERE status = 'pending' ORDER BY due_at, seq");

    public int CountMadeBy(string runId) =>
        (int)(sql.Number($"SELECT count(*) FROM wake_ups WHERE run_id = {runId}") ?? 0);

    /// <summary>Visits the pending ones, the soonest due first.</summary>
    public void Next(string? onlyThread, Func<Due, bool> visit) => sql.While(
        row => visit(Due.Read(row)),
        $"""
        SELECT seq, due_at, NULL FROM wake_ups INDEXED BY wake_ups_due
        WHERE status = 'pending' AND ({onlyThread} IS NULL OR thread_id = {onlyThread}) ORDER BY due_at, seq
        """);

    /// <summary>
    /// True when the awaited address has written since, in any thread. A machine's mail is no answer, and neither is
    /// an unproved message that is held, or that bears the name of the owner who asked.
    /// </summary>
    public bool IsAnswered(WakeUp wakeUp) => wakeUp.UnlessReplyFrom is { } awaited && sql.Number(
        $"""
        SELECT 1 FROM wake_ups AS w JOIN messages AS m ON m.rowid > w.after_message
          LEFT JOIN runs AS r ON r.id = m.run_id
        WHERE w.id = {wakeUp.Id} AND m.sender = {awaited} COLLATE NOCASE AND r.wake_up_id IS NULL
          AND m.author IN ({(int)Author.Owner}, {(int)Author.Guest})
          AND coalesce(m.metadata_json ->> '$.kind', 'person') IN ('person', 'agent')
          AND (r.is_authenticated OR r.status IS NOT 'held')
          AND (m.author = {(int)Author.Owner} OR w.guest_key NOT NULL OR m.sender <> w.sender COLLATE NOCASE)
        LIMIT 1
        """) is not null;

    public void Plan(string id, DateTimeOffset dueAt, DateTimeOffset now) => sql.Announce(
        Work.WakeUps, $"UPDATE wake_ups SET due_at = {dueAt}, planned_at = {now}, must_replan = 0 WHERE id = {id}");

    /// <summary>False when it had ended already.</summary>
    public bool End(string id, string status) =>
        sql.Execute($"UPDATE wake_ups SET status = {status} WHERE id = {id} AND status = 'pending'") > 0;

    private static WakeUp Read(Row row) => new()
    {
        Id = row.Text(0),
        RunId = row.Text(1),
        ThreadId = row.Text(2),
        Sender = row.Text(3),
        GuestKey = row.TextOrNull(4),
        Prompt = row.Text(5),
        Cron = row.TextOrNull(6),
        Timezone = row.TextOrNull(7),
        UnlessReplyFrom = row.TextOrNull(8),
        Mark = new((Exposure)row.Count(9), row.Text(10)),
        Company = MessageFacts.Addresses(CompactJson.ParseElement(row.Text(11))),
        Depth = row.Count(12),
        Status = row.Text(13),
        DueAt = row.Time(14),
        MustReplan = row.Flag(15),
        CreatedAt = row.Time(16),
    };
}

internal static class WakeUpTables
{
    extension(Tables tables)
    {
        public WakeUpTable WakeUps => new(tables.Sql);
    }
}
