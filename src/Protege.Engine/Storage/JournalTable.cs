using Protege.Mail.Timing;

namespace Protege.Engine.Storage;

internal enum StepKind
{
    /// <summary>An answer of the model.</summary>
    Turn,

    /// <summary>A tool call began. Its JSON is <c>{"input": …}</c>.</summary>
    Call,
    Result,
}

internal sealed record JournalStep(int Number, StepKind Kind, string Json, string ToolName = "", string CallId = "");

/// <summary>
/// The steps of runs. Tool steps live in the original's table, so one reader serves old and new history.
/// </summary>
internal sealed class JournalTable(Sql sql)
{
    public void Add(Run run, string messageId, JournalStep step, DateTimeOffset now)
    {
        if (step.Kind == StepKind.Turn)
        {
            sql.Execute("INSERT INTO run_turns VALUES (?1, ?2, ?3)", run.Seq, step.Number, step.Json);
            return;
        }

        sql.Execute(
            "INSERT INTO thread_tool_events VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10)",
            Ids.NewKey(), run.ThreadId, messageId, run.Id, step.Number,
            step.Kind == StepKind.Call ? "tool_call" : "tool_result", step.ToolName, step.CallId, step.Json,
            IsoTime.Format(now));
    }

    public List<JournalStep> Steps(Run run, string messageId, int after = 0) => sql.List(
        Read,
        """
        SELECT step, 'turn', reply_json, '', '' FROM run_turns WHERE run_seq = ?1 AND step > ?5
        UNION ALL
        SELECT step_index, event_type, payload_json, tool_name, tool_call_id FROM thread_tool_events
        WHERE thread_id = ?2 AND parent_message_id = ?3 AND run_id = ?4 AND step_index > ?5
        ORDER BY 1
        """,
        run.Seq, run.ThreadId, messageId, run.Id, after);

    /// <summary>The first tool steps taken for a message, with their JSON cut short.</summary>
    public List<JournalStep> ToolSteps(StoredMessage message, int maxChars, int limit) => sql.List(
        Read,
        """
        SELECT step_index, event_type, substr(payload_json, 1, ?4), tool_name, tool_call_id FROM thread_tool_events AS e
        WHERE thread_id = ?1 AND parent_message_id = ?2
          AND iif(?3 IS NULL, NOT EXISTS (SELECT 1 FROM runs WHERE id = e.run_id), run_id = ?3)
        ORDER BY run_id, step_index LIMIT ?5
        """,
        message.ThreadId, message.MessageId, message.RunId, maxChars, limit);

    private static JournalStep Read(Row row) => new(
        row.Count(0),
        row.Text(1) switch { "turn" => StepKind.Turn, "tool_call" => StepKind.Call, _ => StepKind.Result },
        row.Text(2), row.Text(3), row.Text(4));
}
