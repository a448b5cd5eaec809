namespace Protege.Engine.Storage;

/// <summary>
/// A file and the database cannot commit together. So a change to <c>notes.md</c> is entered here before it is made,
/// and removed with its call's result; a call that is made again after a crash learns from it what became of the first.
/// </summary>
internal sealed class NoteChangeTable(Sql sql)
{
    /// <summary>Settles the last change by the file's present hash. Call it before any further change.</summary>
    public void Settle(string print)
    {
        sql.Execute($"UPDATE note_changes SET is_made = 1 WHERE print = {print}");
        sql.Execute($"DELETE FROM note_changes WHERE NOT is_made");
    }

    /// <param name="print">The file's present hash.</param>
    public bool WasMade(string callKey, string print) =>
        sql.Number($"SELECT 1 FROM note_changes WHERE call_key = {callKey} AND (is_made OR print = {print})")
            is not null;

    /// <param name="print">The hash that the file will have.</param>
    public void Begin(string callKey, string print) =>
        sql.Execute($"INSERT INTO note_changes VALUES ({callKey}, {print}, 0)");

    public void Forget(string callKey) => sql.Execute($"DELETE FROM note_changes WHERE call_key = {callKey}");
}
