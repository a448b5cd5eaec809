namespace Protege.Engine.Storage;

/// <summary>The notes that one person was sent in the last day.</summary>
internal readonly record struct NoteCount(long InAll, long InThread);

/// <summary>The notes that tell senders of a setback: those sent, and those that will be due.</summary>
internal sealed class NoteTable(Sql sql)
{
    /// <summary>How long a run waits for a provider or the budget before its sender is told.</summary>
    public static TimeSpan Delay => TimeSpan.FromMinutes(30);

    /// <param name="isFinal">It says that the run is over, and not that it waits.</param>
    public bool WasSent(Run run, bool isFinal) =>
        sql.Number($"SELECT 1 FROM notes WHERE run_id = {run.Id} AND is_final = {isFinal}") is not null;

    public NoteCount LastDay(Run run, DateTimeOffset now)
    {
        SqlText recent = $"recipient = {run.Sender} AND sent_at BETWEEN {now.AddDays(-1)} AND {now.AddMinutes(5)}";
        return new(
            sql.Number($"SELECT count(*) FROM notes WHERE {recent}") ?? 0,
            sql.Number($"SELECT count(*) FROM notes WHERE {recent} AND thread_id = {run.ThreadId}") ?? 0);
    }

    public void Add(Run run, bool isFinal, DateTimeOffset now) =>
        sql.Execute($"INSERT INTO notes VALUES ({run.Id}, {isFinal}, {run.ThreadId}, {run.Sender}, {now})");

    /// <summary>Has a note fall due for a run that waits, unless one is due for it already.</summary>
    public void Plan(Run run, DateTimeOffset dueAt) => sql.Announce(
        Work.Notes,
        $"UPDATE runs SET note_due_at = min(coalesce(note_due_at, {dueAt}), {dueAt}) WHERE seq = {run.Seq}");

    /// <summary>Visits the runs that have a note planned, the soonest due first.</summary>
    public void Next(Func<Due, bool> visit) => sql.While(
        row => visit(Due.Read(row)),
        $"""
        SELECT seq, note_due_at, NULL FROM runs INDEXED BY runs_to_note
        WHERE note_due_at IS NOT NULL ORDER BY note_due_at
        """);

    /// <summary>Takes a run's planned note off the list. False when the run has moved on meanwhile.</summary>
    public bool TakePlanned(long runSeq) =>
        sql.Execute($"UPDATE runs SET note_due_at = NULL WHERE seq = {runSeq} AND note_due_at IS NOT NULL") > 0;
}
